package org.curfs.meta;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Seeded histories of mounts, changes, failing and returning disks, and crashes inside disk jobs. Files are made
 * in order and removed oldest first, so the right state after any prefix of the log is a range of numbers.
 */
class CrashTest {
    private static final int SEEDS = Integer.getInteger("curfs.seeds", 15);
    private static final int MOUNTS = 10;

    @ParameterizedTest
    @CsvSource({"4,2,6", "4,2,9", "2,1,3", "1,1,2", "2,2,4", "1,1,4"})
    void whatWasAcknowledgedSurvivesCrashesAndTheLossOfAnyMDisks(int k, int m, int disks) {
        for (long seed = 0; seed < SEEDS; seed++) {
            try {
                new History(new TestMetaServer(seed, new Code(k, m), disks)).run();
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError("Seed " + seed + " of " + k + "+" + m + " on " + disks + " disks fails.", e);
            }
        }
    }

    @Test
    void aSeedReplaysExactly() {
        List<Long> outcomes = new ArrayList<>();
        for (int run = 0; run < 2; run++) {
            TestMetaServer pool = new TestMetaServer(99, new Code(4, 2), 7);
            new History(pool).run();
            outcomes.add(31 * pool.diskOperations() + pool.world.monotonicNanos());
        }
        assertThat(outcomes.get(0)).isEqualTo(outcomes.get(1));
    }

    private static final class History {
        private static final String PADDING = "-".repeat(150);

        private final TestMetaServer pool;
        private final SplittableRandom random;
        private final int m;
        private final Set<Integer> gone = new TreeSet<>();

        /** How many changes were sent, were answered, and were followed by a sync that was answered. */
        private int sent;

        private int answered;
        private int synced;
        private boolean unplugged;

        History(TestMetaServer pool) {
            this.pool = pool;
            random = pool.random;
            m = pool.code.m();
        }

        void run() {
            for (int mount = 0; mount < MOUNTS; mount++) {
                chooseFaults();
                try {
                    mountAndCheck();
                    work();
                    if (random.nextInt(5) == 0) {
                        pool.world.await(pool.server.stop());
                        synced = sent;
                        answered = sent;
                    }
                } catch (FakeDisk.Crash crash) {
                    // The process has died inside a disk job.
                }
                if (random.nextInt(3) == 0) {
                    pool.kill();
                } else {
                    pool.powerCut();
                    unplugged = true;
                }
                answered = unplugged ? synced : answered;
                unplugged = false;
                pool.disks.forEach(FakeDisk::plugIn);
            }
            gone.clear();
            mountAndCheck();
        }

        /** Where half a pool can run alone, only one half ever does, as two would be refused together. */
        private boolean mayLose(int disk) {
            return gone.size() < m && !gone.contains(disk) && (pool.disks.size() > 2 * m || disk < m);
        }

        private void chooseFaults() {
            gone.clear();
            for (int tries = random.nextInt(2 * m + 1); tries > 0; tries--) {
                int disk = random.nextInt(pool.disks.size());
                if (mayLose(disk)) {
                    gone.add(disk);
                }
            }
            if (random.nextInt(4) > 0) {
                int operations = 1 + random.nextInt(random.nextBoolean() ? 60 : 600);
                pool.disks.get(random.nextInt(pool.disks.size())).crashAfter(operations);
            }
        }

        private void mountAndCheck() {
            CompletableFuture<MetaServer> starting = pool.starting(Set.copyOf(gone), true);
            if (random.nextInt(4) == 0) {
                pool.world.runFor(Duration.ofNanos(random.nextInt(5_000_000)));
                loseADisk();
            }
            pool.server = pool.world.await(starting);
            List<String> names = pool.names();
            int kept = IntStream.rangeClosed(answered, sent)
                    .filter(changes -> expected(changes).size() == names.size())
                    .filter(changes -> expected(changes).equals(names))
                    .findFirst()
                    .orElseThrow(() -> new AssertionError("Changes " + answered + " to " + sent + " do not give "
                            + names.toString().replace(PADDING, "")));
            // What a mount has shown is durable.
            sent = kept;
            answered = kept;
            synced = kept;
        }

        private void work() {
            for (int burst = random.nextInt(40); burst > 0; burst--) {
                List<CompletableFuture<?>> replies = new ArrayList<>();
                for (int changes = random.nextInt(random.nextInt(10) == 0 ? 400 : 8); changes > 0; changes--) {
                    int count = ++sent;
                    replies.add(pool.send(change(count - 1)).thenRun(() -> answered = Math.max(answered, count)));
                }
                if (random.nextInt(3) == 0) {
                    int count = sent;
                    replies.add(pool.send(new Sync()).thenRun(() -> {
                        synced = Math.max(synced, count);
                        answered = Math.max(answered, count);
                    }));
                }
                pool.world.runFor(Duration.ofNanos(random.nextInt(500_000)));
                if (random.nextInt(25) == 0) {
                    loseADisk();
                }
                if (burst > 1) {
                    pool.world.await(Futures.all(replies));
                }
            }
        }

        private void loseADisk() {
            int disk = random.nextInt(pool.disks.size());
            if (mayLose(disk)) {
                gone.add(disk);
                if (random.nextBoolean()) {
                    pool.disks.get(disk).failNextSync();
                } else {
                    pool.disks.get(disk).unplug();
                    // That is a power cut for this disk, which may hold the only copy in sight at the next mount.
                    unplugged = true;
                }
            }
        }

        /** Every third change removes the oldest file. */
        private static MetaRequest<?> change(int index) {
            return index % 3 == 2
                    ? new Remove(InodeId.ROOT, Name.of(index / 3 + PADDING), false)
                    : new Create(InodeId.ROOT, Name.of(index - index / 3 + PADDING), TestMetaServer.FILE);
        }

        private static List<String> expected(int changes) {
            return new AbstractList<>() {
                @Override
                public String get(int index) {
                    return changes / 3 + index + PADDING;
                }

                @Override
                public int size() {
                    return changes - 2 * (changes / 3);
                }
            };
        }
    }
}
