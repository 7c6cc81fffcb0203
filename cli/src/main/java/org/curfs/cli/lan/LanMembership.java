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

/**
 * The {@link Membership} of a chunk server's process on a LAN, which announces its disks to the meta servers over the
 * network. Use it on the loop.
 */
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

    /**
     * Always false. Only its owner may empty a disk that has left, because the metadata that says so may be an old
     * copy.
     */
    @Override
    public boolean isDoneWith(DiskId disk) {
        return false;
    }

    /**
     * The announcement comes first. It is refused while another copy of the disk is served, whose generation this copy
     * must not report.
     */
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
