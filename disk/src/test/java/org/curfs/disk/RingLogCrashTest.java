package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class RingLogCrashTest {
    private static final int SEEDS = 400;
    private static final int LIVES = 15;

    @Test
    void everyCrashLeavesAnUnbrokenPrefixWithAllThatWasAcknowledged() {
        int lostRecords = 0;
        long laps = 0;
        for (long seed = 0; seed < SEEDS; seed++) {
            try {
                History history = new History(seed);
                for (int life = 0; life < LIVES; life++) {
                    history.live();
                }
                lostRecords += history.lostRecords;
                laps += history.durable / History.CAPACITY;
            } catch (IOException | RuntimeException | AssertionError e) {
                throw new AssertionError("Seed " + seed + " fails.", e);
            }
        }
        assertThat(lostRecords).as("records lost in torn tails").isGreaterThan(SEEDS);
        assertThat(laps).as("laps of the ring").isGreaterThan(SEEDS);
    }

    /** One log through many crashes, beside a map of what it may and must hold. */
    private static final class History {
        static final int CAPACITY = 64 << 10;

        final SplittableRandom random;
        final ManualWorker worker = new ManualWorker();
        final FakeDisk disk;
        final TreeMap<Long, byte[]> appended = new TreeMap<>();
        long written;
        long durable;
        long releaseAsked;
        long released;
        int lostRecords;

        History(long seed) throws IOException {
            random = new SplittableRandom(seed);
            disk = new FakeDisk("disk", 1 << 20, random, () -> worker);
            if (seed % 2 == 1) {
                disk.useLargeSectors();
            }
            RingLog.format(disk, "log", CAPACITY, random);
        }

        void live() throws IOException {
            if (random.nextBoolean()) {
                disk.crashAfter(1 + random.nextInt(random.nextBoolean() ? 7 : 40));
            }
            try {
                RingLog log = openAndCheck();
                boolean syncs = random.nextInt(3) > 0;
                for (int steps = random.nextInt(80); steps > 0; steps--) {
                    step(log, syncs);
                }
                if (random.nextInt(8) == 0) {
                    long head = log.headOffset();
                    worker.finish(log.close());
                    durable = head;
                }
            } catch (FakeDisk.Crash crash) {
                // The process ends here instead of after its last step.
            }
            worker.forget();
            if (random.nextInt(3) == 0) {
                disk.kill();
            } else {
                disk.powerCut();
                written = 0;
            }
        }

        void step(RingLog log, boolean syncs) throws IOException {
            long head = log.headOffset();
            switch (random.nextInt(syncs ? 9 : 7)) {
                case 0, 1, 2 -> append(log);
                case 3 -> log.written().thenRun(() -> written = head);
                case 4, 5 -> worker.step();
                case 6 -> {
                    Map.Entry<Long, byte[]> live = appended.ceilingEntry(random.nextLong(releaseAsked, head + 1));
                    if (live != null) {
                        assertThat(log.read(live.getKey(), live.getValue().length))
                                .isEqualTo(live.getValue());
                    }
                }
                case 7 -> log.durable().thenRun(() -> durable = Math.max(durable, head));
                default -> {
                    long offset = random.nextBoolean() ? head : random.nextLong(releaseAsked, head + 1);
                    releaseAsked = offset;
                    log.release(offset).thenRun(() -> {
                        durable = Math.max(durable, head);
                        released = offset;
                    });
                }
            }
        }

        /** Few lengths and contents, so that a new batch often lines up with the remains of an old one. */
        void append(RingLog log) {
            int[] lengths = {0, 1, 456, 460, 464, 1000, 4096, random.nextInt(CAPACITY / 4)};
            byte[] record = new byte[lengths[random.nextInt(lengths.length)]];
            Arrays.fill(record, (byte) random.nextInt(3));
            if (log.hasRoom(record.length, 1)) {
                appended.put(log.append(record), record);
            }
        }

        RingLog openAndCheck() throws IOException {
            TreeMap<Long, byte[]> replayed = new TreeMap<>();
            RingLog log = RingLog.open(disk, "log", new DiskQueue(disk, "log", Runnable::run), replayed::put);
            long tail = log.tailOffset();
            long head = log.headOffset();

            assertThat(head).isGreaterThanOrEqualTo(Math.max(written, durable));
            assertThat(tail).isGreaterThanOrEqualTo(released);
            assertThat(appended.subMap(Math.min(tail, releaseAsked), tail))
                    .as("live records before the tail")
                    .isEmpty();
            assertThat(List.copyOf(replayed.keySet()))
                    .isEqualTo(List.copyOf(appended.subMap(tail, head).keySet()));
            replayed.forEach((offset, record) -> assertThat(record).isEqualTo(appended.get(offset)));

            lostRecords += appended.tailMap(head).size();
            appended.clear();
            appended.putAll(replayed);
            durable = head;
            released = tail;
            releaseAsked = tail;
            return log;
        }
    }
}
