package org.curfs.bench.update.drive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskQueue;
import org.junit.jupiter.api.Test;

class ModelDiskTest {
    private static final double TURN_MILLIS = Drive.TURN_NANOS / 1e6;

    private final VirtualTime time = new VirtualTime();
    private final ModelDisk disk = new ModelDisk("model", time, 1 << 20, new SplittableRandom(1));
    private final DiskQueue queue = new DiskQueue(disk, "test", time);
    private final byte[] page = new byte[BLOCK_BYTES];

    @Test
    void aColdReadOfAnotherFileTakesTheMeanSeekAndHalfATurnAndAWarmOneNothing() {
        List<DiskFile> files = IntStream.range(0, 200)
                .mapToObj(i -> stored("file" + i, BLOCK_BYTES))
                .toList();
        disk.dropCache();
        DiskQueue.Task readAll = () -> {
            for (DiskFile file : files) {
                file.read(0, page, 0, page.length);
            }
        };
        long seeks = disk.drive().seeks();

        assertThat(millisOf(readAll) / files.size()).isCloseTo(8.5 + TURN_MILLIS / 2, within(1.0));
        assertThat(disk.drive().seeks() - seeks).isEqualTo(files.size());
        assertThat(millisOf(readAll)).isZero();
    }

    @Test
    void aWriteIsFreeUntilItsSyncAndEachSyncedAppendWaitsForATurn() {
        DiskFile log = stored("log", 64 * BLOCK_BYTES);
        assertThat(millisOf(() -> log.write(0, page, 0, page.length))).isZero();
        millisOf(log::sync);

        double millis = millisOf(() -> {
            for (int i = 1; i <= 10; i++) {
                log.write((long) i * BLOCK_BYTES, page, 0, page.length);
                log.sync();
            }
        });
        assertThat(millis / 10).isCloseTo(TURN_MILLIS, within(0.1));
    }

    @Test
    void aFileLargerThanTheCacheIsReadFromThePlatterAtItsSpeed() {
        byte[] bytes = new byte[64 << 10];
        DiskFile file = stored("large", 32 << 20);

        double millis = millisOf(() -> {
            for (long at = 0; at < file.size(); at += bytes.length) {
                file.read(at, bytes, 0, bytes.length);
            }
        });
        assertThat(disk.drive().readBytes()).isEqualTo(32 << 20);
        assertThat((32 << 20) / 1e3 / millis).isBetween(165.0, 189.0);
    }

    private DiskFile stored(String name, int bytes) {
        DiskFile file = disk.create(name);
        millisOf(() -> {
            file.write(0, new byte[bytes], 0, bytes);
            file.sync();
        });
        return file;
    }

    private double millisOf(DiskQueue.Task task) {
        long start = time.monotonicNanos();
        time.await(queue.run(task));
        return (time.monotonicNanos() - start) / 1e6;
    }
}
