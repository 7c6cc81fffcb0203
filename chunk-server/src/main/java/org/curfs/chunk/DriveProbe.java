package org.curfs.chunk;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.DriveLoad;
import org.curfs.disk.GenerationFile;
import org.curfs.disk.WatchedDisk;

/** Measures how fast a drive takes a synced write just now. It has a queue of its own, so it waits for no other job. */
final class DriveProbe {
    private final Disk disk;
    private final DiskQueue queue;

    DriveProbe(Disk disk, Executor loop) {
        this.disk = disk;
        queue = new DiskQueue(disk, "probe", loop);
    }

    /** Whatever else the drive does meanwhile counts as work too, so a busy drive does not seem slow. */
    CompletableFuture<Long> operationMicros() {
        return queue.submit(() -> {
            DriveLoad before = load();
            GenerationFile.probe(disk);
            return TimeUnit.MICROSECONDS.convert(load().since(before).timePerOperation());
        });
    }

    private DriveLoad load() {
        return disk instanceof WatchedDisk watched ? watched.load() : DriveLoad.NONE;
    }
}
