package org.curfs.bench.update.baseline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BaselineTest {
    private static final Code CODE = new Code(3, 2);
    private static final int STRIPES = 3;
    private static final int WRITERS = 2;
    private static final int CHUNK_BYTES = WRITERS * 4 * BLOCK_BYTES;
    private static final int SEEDS = 12;

    @ParameterizedTest
    @EnumSource
    void readsAndRecoversWhatWasWrittenBeforeAndAfterAMerge(Method method) throws IOException {
        Cluster cluster = new Cluster(method, 0);
        cluster.world.await(cluster.write(40));
        assertThat(cluster.baseline.loggedBytes()).isPositive();
        cluster.world.await(cluster.baseline.rest());
        cluster.checkReadsAndRecoveries();

        cluster.world.await(cluster.baseline.merge());
        assertThat(cluster.baseline.loggedBytes()).isZero();
        cluster.checkReadsAndRecoveries();
    }

    @ParameterizedTest
    @EnumSource
    void keepsAcknowledgedWritesThroughAPowerCutAndTheLossOfAnyTwoDisks(Method method) throws IOException {
        for (int seed = 0; seed < SEEDS; seed++) {
            Cluster cluster = new Cluster(method, seed);
            for (int life = 0; life < 3; life++) {
                cluster.writeUntilThePowerFails();
                for (int lost = 0; lost < CODE.width(); lost++) {
                    cluster.checkWithout(lost, (lost + 1 + life % 2) % CODE.width());
                }
                cluster.restart();
                cluster.checkReadsAndRecoveries();
            }
        }
    }

    /** A baseline on fake disks with small logs, and what its chunks hold with and without the writes under way. */
    private static final class Cluster {
        final SimulatedWorld world;
        final RandomGenerator random;
        final Shape shape;
        final Map<Integer, FakeDisk> disks = new TreeMap<>();
        final byte[][][] acknowledged = new byte[STRIPES][CODE.k()][CHUNK_BYTES];
        final byte[][][] sent = new byte[STRIPES][CODE.k()][];
        Baseline baseline;

        Cluster(Method method, long seed) throws IOException {
            world = new SimulatedWorld(seed);
            random = world.environment().random();
            shape = new Shape(method, CODE, CHUNK_BYTES);
            for (int i = 0; i < CODE.width(); i++) {
                disks.put(i, new FakeDisk("disk" + i, 64 << 20, random, world::newWorker));
            }
            Baseline.format(List.copyOf(disks.values()), 256 << 10, random);
            baseline = world.await(Baseline.open(shape, disks, world.environment()));
            for (int stripe = 0; stripe < STRIPES; stripe++) {
                for (int lane = 0; lane < CODE.k(); lane++) {
                    random.nextBytes(acknowledged[stripe][lane]);
                    sent[stripe][lane] = acknowledged[stripe][lane].clone();
                }
                world.await(baseline.put(stripe, acknowledged[stripe]));
            }
        }

        /** Each writer has its own part of one chunk. */
        CompletableFuture<Done> write(int writesEach) {
            int partBytes = CHUNK_BYTES / WRITERS;
            List<Integer> turns = IntStream.range(0, writesEach).boxed().toList();
            List<CompletableFuture<Done>> writers = new ArrayList<>();
            for (int writer = 0; writer < STRIPES * CODE.k() * WRITERS; writer++) {
                int stripe = writer % STRIPES;
                int lane = writer / STRIPES % CODE.k();
                int start = writer / STRIPES / CODE.k() * partBytes;
                writers.add(Futures.forEach(turns, 1, _ -> {
                    byte[] bytes = new byte[1 + random.nextInt(2 * BLOCK_BYTES)];
                    random.nextBytes(bytes);
                    int offset = start + random.nextInt(partBytes - bytes.length);
                    System.arraycopy(bytes, 0, sent[stripe][lane], offset, bytes.length);
                    return baseline.writeDurably(stripe, lane, offset, bytes)
                            .thenRun(
                                    () -> System.arraycopy(bytes, 0, acknowledged[stripe][lane], offset, bytes.length));
                }));
            }
            return Futures.all(writers);
        }

        void writeUntilThePowerFails() {
            disks.get(random.nextInt(CODE.width())).crashAfter(1 + random.nextInt(150));
            assertThatThrownBy(() -> world.await(write(1000))).isInstanceOf(FakeDisk.Crash.class);
            world.crash();
            disks.values().forEach(FakeDisk::powerCut);
        }

        void checkWithout(int one, int other) throws IOException {
            Map<Integer, FakeDisk> left = new TreeMap<>();
            disks.forEach((number, disk) -> left.put(number, disk.copy(random, world::newWorker)));
            left.keySet().removeAll(List.of(one, other));
            readAll(world.await(Baseline.open(shape, left, world.environment())));
        }

        void restart() throws IOException {
            baseline = world.await(Baseline.open(shape, disks, world.environment()));
            byte[][][] found = readAll(baseline);
            for (int stripe = 0; stripe < STRIPES; stripe++) {
                acknowledged[stripe] = found[stripe];
                sent[stripe] = Stream.of(found[stripe]).map(byte[]::clone).toArray(byte[][]::new);
            }
        }

        /** A write that was under way may be there or not, but only whole. */
        byte[][][] readAll(Baseline from) {
            byte[][][] found = new byte[STRIPES][CODE.k()][];
            for (int stripe = 0; stripe < STRIPES; stripe++) {
                for (int lane = 0; lane < CODE.k(); lane++) {
                    byte[] read = world.await(from.read(stripe, lane, 0, CHUNK_BYTES));
                    for (int start = 0; start < CHUNK_BYTES; start += CHUNK_BYTES / WRITERS) {
                        int end = start + CHUNK_BYTES / WRITERS;
                        assertThat(Arrays.equals(read, start, end, acknowledged[stripe][lane], start, end)
                                        || Arrays.equals(read, start, end, sent[stripe][lane], start, end))
                                .as("stripe %d, lane %d, from byte %d", stripe, lane, start)
                                .isTrue();
                    }
                    found[stripe][lane] = read;
                }
            }
            return found;
        }

        void checkReadsAndRecoveries() {
            readAll(baseline);
            for (int stripe = 0; stripe < STRIPES; stripe++) {
                for (List<Integer> lost : List.of(List.of(0), List.of(1), List.of(2), List.of(0, 2), List.of(1, 2))) {
                    byte[][] chunks = acknowledged[stripe];
                    assertThat(world.await(baseline.recover(stripe, lost)))
                            .containsExactlyElementsOf(
                                    lost.stream().map(lane -> chunks[lane]).toList());
                }
            }
        }
    }
}
