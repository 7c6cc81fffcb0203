package org.curfs.disk;

import java.io.IOException;

/**
 * Reserves free space on a drive with a preallocated file, which is deleted when the pool needs the space. Other
 * programs cannot take that space meanwhile. Every method blocks.
 */
public final class Ballast {
    public static final String FILE = "ballast";

    private Ballast() {}

    public static boolean isHeld(Disk disk) throws IOException {
        return disk.list("").contains(FILE);
    }

    /**
     * Reserves the space, and returns whether the drive had it. Nothing is synced, so call this again at each start.
     */
    public static boolean hold(Disk disk, long bytes) throws IOException {
        try (DiskFile file = disk.create(FILE)) {
            file.allocate(0, bytes);
            return true;
        } catch (DiskFullException _) {
            disk.delete(FILE);
            return false;
        }
    }

    /**
     * Runs a job, which must be safe to repeat. If the drive is full, frees the reserved space and runs the job again.
     */
    public static <T> T spendOn(Disk disk, DiskQueue.Job<T> job) throws IOException {
        try {
            return job.run();
        } catch (DiskFullException e) {
            if (!isHeld(disk)) {
                throw e;
            }
            disk.delete(FILE);
            return job.run();
        }
    }
}
