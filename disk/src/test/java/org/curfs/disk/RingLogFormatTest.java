package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Power cuts around the making of a log, and around its opening. */
class RingLogFormatTest {
    private static final String NAME = "log";
    private static final int RECORDS = 8;

    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1 << 30, random, () -> Runnable::run);

    @Test
    void aNewLogSurvivesAPowerCut() throws IOException {
        RingLog.format(disk, NAME, 64 << 10, random);
        disk.loseAllUnsynced();
        assertThat(countRecords(disk)).isZero();
    }

    @Test
    void aLogThatIsMadeAnewNeverShowsAPartOfTheOld() throws IOException {
        fill(true);
        for (int round = 0; round < 600; round++) {
            FakeDisk cut = crashed(1 + round % 12, copy -> RingLog.format(copy, NAME, 64 << 10, random));
            try {
                assertThat(countRecords(cut)).isIn(0, RECORDS);
            } catch (LogRotException _) {
                // Its disk then gets a new one.
            }
        }
    }

    @Test
    void aPowerCutWhileUnsyncedRecordsAreReplayedIsNotTakenForRot() throws IOException {
        fill(false);
        for (int round = 0; round < 200; round++) {
            assertThat(countRecords(crashed(1 + round % 5, RingLogFormatTest::countRecords)))
                    .isBetween(0, RECORDS);
        }
    }

    private interface Work {
        void on(FakeDisk disk) throws IOException;
    }

    private FakeDisk crashed(int operations, Work work) throws IOException {
        FakeDisk copy = disk.copy(random, () -> Runnable::run);
        copy.crashAfter(operations);
        try {
            work.on(copy);
        } catch (FakeDisk.Crash _) {
            // The power fails either way.
        }
        copy.powerCut();
        return copy;
    }

    private void fill(boolean durably) throws IOException {
        RingLog.format(disk, NAME, 64 << 10, random);
        RingLog log = RingLog.open(disk, NAME, new DiskQueue(disk, NAME, Runnable::run), (_, _) -> {});
        for (int i = 0; i < RECORDS; i++) {
            byte[] record = new byte[5000];
            random.nextBytes(record);
            log.append(record);
            log.written().join();
        }
        if (durably) {
            log.durable().join();
        }
    }

    private static int countRecords(FakeDisk disk) throws IOException {
        int[] count = {0};
        RingLog.open(disk, NAME, new DiskQueue(disk, NAME, Runnable::run), (_, _) -> count[0]++);
        return count[0];
    }
}
