package org.curfs.disk;

import java.io.IOException;

/** An empty file that holds space on a drive, which other programs then cannot take, until the pool needs it. Blocks. */
public final class Ballast {
    public static final String FILE = "ballast";

    private Ballast() {}

    public static boolean isHeld(Disk disk) throws IOException {
        return disk.list("").contains(FILE);
    }

    /** Answers whether the drive had the space. Nothing is synced, so hold it again at each start. */
    public static boolean hold(Disk disk, long bytes) throws IOException {
        try (DiskFile file = disk.create(FILE)) {
            file.allocate(0, bytes);
            return true;
        } catch (DiskFullException _) {
            disk.delete(FILE);
            return false;
        }
    }

    /** Runs a job that can be repeated, and again with the ballast's space if the drive is full. */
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
