package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A ring log on a drive that rewrites 4 KiB at a time. */
class LargeSectorsTest {
    private static final int SECTOR = 4096;
    private static final int CAPACITY = 1 << 20;

    private final SplittableRandom random = new SplittableRandom(1);
    private final ManualWorker worker = new ManualWorker();
    private final FakeDisk disk = new FakeDisk("disk", 4 << 20, random, () -> worker);

    /** Where in the file the last record ends whose sync has been acknowledged. */
    private long acknowledged;

    private int rewrites;
    private RingLog log;

    @BeforeEach
    void open() throws IOException {
        disk.useLargeSectors();
        RingLog.format(disk, "log", CAPACITY, random);
        Disk watched = new ForwardingDisk(disk) {
            @Override
            public DiskFile open(String name) throws IOException {
                return new ForwardingFile(super.open(name)) {
                    @Override
                    public void write(long position, byte[] source, int offset, int length) throws IOException {
                        rewrites += position / SECTOR * SECTOR < acknowledged ? 1 : 0;
                        super.write(position, source, offset, length);
                    }

                    @Override
                    public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
                        write(position, source, offset, length);
                    }
                };
            }
        };
        log = RingLog.open(watched, "log", new DiskQueue(watched, "log", Runnable::run), (_, _) -> {});
    }

    @Test
    void noSectorIsWrittenAgainOnceARecordInItHasBeenAcknowledged() {
        while (log.usedBytes() < CAPACITY * 3 / 4) {
            switch (random.nextInt(5)) {
                case 0 -> log.append(new byte[random.nextInt(1500)]);
                case 1 -> log.written();
                case 2 -> sync();

                default -> worker.step();
            }
        }
        assertThat(acknowledged).isGreaterThan(CAPACITY / 2);
        assertThat(rewrites).isZero();
    }

    @Test
    void recordsThatShareASyncShareTheirPadding() {
        log.append(new byte[100]);
        sync();
        for (int i = 0; i < 8; i++) {
            log.append(new byte[100]);
            sync();
        }
        worker.finish(log.durable());
        assertThat(log.usedBytes()).isEqualTo(2 * SECTOR);
    }

    @Test
    void roomThatIsPromisedIsNotTakenForPadding() {
        log.padOnlyWhile(() -> false);
        log.append(new byte[100]);
        worker.finish(log.durable());
        assertThat(log.usedBytes()).isEqualTo(512);
    }

    @Test
    void norIsOneThatWasBegunWhileASlowSyncRan() {
        log.append(new byte[100]);
        worker.finish(log.written());
        sync();
        worker.step();
        Runnable slowSync = worker.take();
        log.append(new byte[100]);
        sync();
        worker.finish(log.written());
        log.append(new byte[100]);
        worker.finish(log.written());
        slowSync.run();
        worker.step();
        sync();
        worker.finish(log.durable());

        log.append(new byte[100]);
        worker.finish(log.durable());
        assertThat(rewrites).isZero();
    }

    @Test
    void aClosedLogEndsWithASector() {
        log.append(new byte[100]);
        worker.finish(log.written());

        worker.finish(log.close());
        assertThat(log.headOffset()).isEqualTo(SECTOR);
    }

    private void sync() {
        long end = Checkpoint.AREA_BYTES + log.headOffset();
        log.durable().thenRun(() -> acknowledged = Math.max(acknowledged, end));
    }
}
