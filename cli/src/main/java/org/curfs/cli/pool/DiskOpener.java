package org.curfs.cli.pool;

import java.io.IOException;
import java.util.Optional;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;

/** Opens and closes disks by path, for a running pool whose disks come and go. Every method may block. */
public interface DiskOpener {
    /** The superblock at a path, if there is a sound one. Takes no lock. */
    Optional<Superblock> peek(String path) throws IOException;

    Disk open(String path) throws IOException;

    /** Lets go of a disk, so that its path can be opened again. */
    void close(Disk disk);

    /**
     * Keeps this disk locked for good, because a call on it hangs and must not complete once another process has the
     * disk. Does not block.
     */
    @Internal
    default void keepLocked(Disk disk) {}
}
