package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.cli.pool.DiskOpener;
import org.curfs.disk.Disk;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;

/**
 * Opens a pool's disks, and keeps other processes from opening them.
 *
 * @deprecated Kept for programs that use it. CURFS itself uses {@link LockedDisks}, to which this passes every call.
 */
@Deprecated
public final class DiskLocks implements DiskOpener, AutoCloseable {
    private final LockedDisks locked;

    private DiskLocks(LockedDisks locked) {
        this.locked = locked;
    }

    /** Waits for a process that is on its way out, and refuses a mounted pool. */
    public static DiskLocks take(List<Path> realPaths) throws IOException {
        return new DiskLocks(LockedDisks.take(realPaths));
    }

    public List<LocalDisk> disks() {
        return locked.disks();
    }

    @Override
    public Optional<Superblock> peek(String path) throws IOException {
        return locked.peek(path);
    }

    @Override
    public Disk open(String path) throws IOException {
        return locked.open(path);
    }

    @Override
    public void keepLocked(Disk disk) {
        locked.keepLocked(disk);
    }

    @Override
    public void close(Disk disk) {
        locked.close(disk);
    }

    @Override
    public void close() {
        locked.close();
    }
}
