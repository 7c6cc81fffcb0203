package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.volume.SharedVolume;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Clients that share a pool, on a simulated network. {@code -Dcurfs.seeds=N} runs more seeds. */
class SharedPoolTest {
    private static final long FIRST_SEED = Long.getLong("curfs.seed", 0);
    private static final long SEEDS = Long.getLong("curfs.seeds", 100);
    private static final byte[] BYTES = {1, 2, 3};

    private final LoggedSurprises surprises = new LoggedSurprises();
    private SharedPool pool;
    private SimulatedWorld world;
    private SharedVolume one;
    private SharedVolume other;
    private InodeId file;

    @BeforeEach
    void mountTwice() throws IOException {
        pool = new SharedPool(1, new Code(4, 2));
        world = pool.world;
        one = pool.mount("one");
        other = pool.mount("other");
        file = pool.create(one, "file");
    }

    @AfterEach
    void expectNoSurprise() {
        surprises.close();
    }

    @Test
    void lostLateAndDoubledMessagesLoseNoWriteAndShowNoStaleByte() {
        Map<String, Long> reached = new TreeMap<>();
        for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
            try {
                new SharedSimulation(seed, reached).run();
            } catch (IOException | RuntimeException | AssertionError e) {
                throw new AssertionError(
                        "Seed " + seed + " failed; run it with -Dcurfs.seed=" + seed + " -Dcurfs.seeds=1", e);
            }
        }
        if (SEEDS >= 100) {
            assertThat(reached).containsKeys("partitions", "exiles", "calls refused to a fenced client");
        }
    }

    @Test
    void theSizeOfAFileThatAnotherClientWritesIsCurrent() {
        world.await(one.write(file, 10, BYTES));

        assertThat(world.await(other.lookup(InodeId.ROOT, Name.of("file"))).size())
                .isEqualTo(13);
    }

    @Test
    void appendsOfTwoClientsAllLand() {
        List<CompletableFuture<Long>> appends = IntStream.range(0, 20)
                .mapToObj(i -> (i % 2 == 0 ? one : other).append(file, BYTES))
                .toList();

        assertThat(world.await(Futures.collect(appends)))
                .containsExactlyInAnyOrderElementsOf(
                        LongStream.range(0, 20).map(i -> 3 * i).boxed().toList());
    }

    @Test
    void aFileThatAnotherClientHasOpenOutlivesItsName() {
        world.await(one.write(file, 0, BYTES));
        world.await(other.open(file));
        world.await(one.remove(InodeId.ROOT, Name.of("file"), false));
        one.forget(file);
        world.runFor(Duration.ofSeconds(5));
        assertThat(world.await(other.read(file, 0, 10))).isEqualTo(BYTES);

        other.close(file);
        other.forget(file);
        world.runFor(Duration.ofSeconds(5));

        assertThatThrownBy(() -> world.await(one.attributes(file)))
                .extracting(Fault::of)
                .isEqualTo(Fault.NOT_FOUND);
    }

    @Test
    void aSilentClientLosesItsLockKeepsWhatItClosedAndIsFencedWhenItWakes() {
        FileLock lock = SharedPool.lock(file, FileLock.Mode.EXCLUSIVE);
        world.await(one.open(file));
        world.await(one.lock(lock, false));
        world.await(one.write(file, 0, BYTES));
        world.await(one.flush(file));
        pool.network.cut("one", SimulatedNetwork.META, Duration.ofSeconds(30));
        assertThat(world.await(other.lock(lock, false))).isPresent();

        assertThat(world.await(other.read(file, 0, 10))).isEqualTo(BYTES);
        assertThat(world.await(other.lock(lock, false))).isEmpty();

        assertThatThrownBy(() -> world.await(one.write(file, 0, new byte[9])))
                .extracting(Fault::of)
                .isEqualTo(Fault.LOST);
        one.close(file);
        assertThat(world.await(one.read(file, 0, 10))).isEqualTo(BYTES);
    }

    @Test
    void readsDoNotWaitForASlowDiskAndWritesLeaveItOut() {
        byte[] bytes = new byte[SharedPool.GEOMETRY.regionBytes()];
        world.environment().random().nextBytes(bytes);
        world.await(one.write(file, 0, bytes.clone()));
        world.await(one.sync(file));
        Transport transport = pool.network.from("test");
        StripeId stripe = world.await(transport.call(new FileRequest.GetRegions(file, 0, 1)))
                .getFirst()
                .home()
                .stripe();
        StripeLayout layout = world.await(transport.call(new StripeRequest.GetStripe(stripe)));
        pool.network.slow(SimulatedNetwork.nameOf(layout.disks().getFirst()), Duration.ofSeconds(2));

        long before = world.monotonicNanos();
        assertThat(world.await(one.read(file, 0, 4096))).isEqualTo(Arrays.copyOf(bytes, 4096));
        assertThat(Duration.ofNanos(world.monotonicNanos() - before))
                .as("simulated time")
                .isLessThan(Duration.ofSeconds(1));

        world.runFor(Duration.ofMinutes(2));
        world.await(one.write(file, 0, BYTES));
        world.await(one.sync(file));
        assertThat(world.await(transport.call(new StripeRequest.GetStripe(stripe)))
                        .isInSync(0))
                .isFalse();
    }
}
