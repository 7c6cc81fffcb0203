package org.curfs.cli.lan;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.curfs.chunk.DiskServer;
import org.curfs.cli.pool.Membership;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.net.Address;

/** The membership of a pool on a LAN, as a chunk server's process sees it. Use it on the loop. */
@Internal
public final class LanMembership implements Membership {
    private final Transport transport;
    private final Address address;
    private final BiConsumer<DiskId, DiskServer> serve;

    /** Those that the meta server has refused as having left. */
    private final Set<DiskId> gone = new HashSet<>();

    /** @param serve has a disk's requests delivered to a server */
    public LanMembership(Transport transport, Address address, BiConsumer<DiskId, DiskServer> serve) {
        this.transport = transport;
        this.address = address;
        this.serve = serve;
    }

    @Override
    public boolean isMember(DiskId disk) {
        return !gone.contains(disk);
    }

    /** A disk that has left is its owner's to empty: the metadata that says so may be an old copy. */
    @Override
    public boolean isDoneWith(DiskId disk) {
        return false;
    }

    /** The announcement is refused while another copy of the disk is served, for which this one must not speak. */
    @Override
    public CompletableFuture<?> admit(DiskId id, Disk disk, long generation) {
        return attach(id, disk).thenCompose(_ -> transport.call(new PoolRequest.CheckIn(id, generation)));
    }

    @Override
    public CompletableFuture<?> attach(DiskId id, Disk disk) {
        return transport
                .call(new LanRequest.AnnounceDisk(id, disk.path(), address))
                .whenComplete((_, failure) -> {
                    if (failure != null && Fault.of(failure) == Fault.NOT_FOUND) {
                        gone.add(id);
                    }
                });
    }

    @Override
    public void serve(DiskId disk, DiskServer server) {
        serve.accept(disk, server);
    }
}
