package org.curfs.cli.pool;

import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.DiskServer;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.protocol.DiskId;

/**
 * The interface through which a process registers its disks with the pool, whether the meta server is in this process
 * or on a LAN.
 */
@Internal
public interface Membership {
    boolean isMember(DiskId disk);

    /** Whether a disk has left the pool, so that nothing on it is needed. */
    boolean isDoneWith(DiskId disk);

    /** Fails if a disk of this generation may not be used. Nothing that it holds has been changed yet. */
    CompletableFuture<?> admit(DiskId id, Disk disk, long generation);

    /** Tells the pool where a disk is, just before its server starts. */
    CompletableFuture<?> attach(DiskId id, Disk disk);

    /** Has the disk's requests delivered to this server from now on. */
    void serve(DiskId disk, DiskServer server);
}
