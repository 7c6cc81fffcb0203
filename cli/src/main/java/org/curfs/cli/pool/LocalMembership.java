package org.curfs.cli.pool;

import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Disk;
import org.curfs.meta.MetaServer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.PoolRequest;

/** The {@link Membership} of a pool on one machine, which calls the meta server in the same process. */
record LocalMembership(MetaServer meta, InProcessTransport transport) implements Membership {
    @Override
    public boolean isMember(DiskId disk) {
        return meta.isMember(disk);
    }

    @Override
    public boolean isDoneWith(DiskId disk) {
        return meta.isDoneWith(disk);
    }

    @Override
    public CompletableFuture<?> admit(DiskId id, Disk disk, long generation) {
        try {
            meta.requireNotNewer(id, generation);
            return Futures.done();
        } catch (PoolException newer) {
            String reason = String.valueOf(newer.getMessage());
            return transport
                    .call(new PoolRequest.DiskFailed(id, reason, DiskTrouble.NEWER_THAN_METADATA))
                    .thenCompose(_ -> CompletableFuture.failedFuture(newer));
        }
    }

    @Override
    public CompletableFuture<?> attach(DiskId id, Disk disk) {
        return meta.attach(id, disk);
    }

    @Override
    public void serve(DiskId disk, DiskServer server) {
        transport.serveDisk(disk, server);
    }
}
