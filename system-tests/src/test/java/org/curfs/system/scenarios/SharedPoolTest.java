package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.system.simulation.FakeOpener;
import org.curfs.system.simulation.SharedPool;
import org.curfs.system.simulation.SimulatedNetwork;
import org.curfs.volume.SharedVolume;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Clients that share a pool, on a simulated network. */
@ExtendWith(UnexpectedErrors.class)
class SharedPoolTest {
    private static final Duration LATE = Duration.ofSeconds(30);
    private static final byte[] BYTES = {1, 2, 3};

    private SharedPool pool;
    private SimulatedWorld world;
    private SharedVolume one;
    private SharedVolume other;
    private InodeId file;

    @BeforeEach
    void mountTwice() throws IOException {
        pool = new SharedPool(new SimulatedWorld(1), new Code(4, 2), 7);
        world = pool.world;
        one = pool.mount("one");
        other = pool.mount("other");
        file = pool.create(one, "file");
    }

    @Test
    void whatWasClosedSurvivesItsClientTogetherWithAPowerCutOfAllChunkServers() {
        writeStripe();
        world.await(one.write(file, 0, BYTES));
        world.await(one.flush(file));
        Stream.concat(
                        Stream.of(SimulatedNetwork.META),
                        pool.disks.keySet().stream().map(SimulatedNetwork::nameOf))
                .forEach(server -> pool.network.cut("one", server, Duration.ofMinutes(5)));
        pool.disks.forEach((id, disk) -> {
            disk.loseAllUnsynced();
            pool.crashServer(id, true);
        });
        pool.disks.keySet().forEach(id -> world.await(pool.startServer(id)));

        assertThat(world.await(other.read(file, 0, BYTES.length))).isEqualTo(BYTES);
    }

    @Test
    void aClientThatIsCutOffDropsItsPagesBeforeAnotherMayWrite() {
        world.await(one.write(file, 0, BYTES));
        world.await(other.open(file));
        assertThat(world.await(other.read(file, 0, 3))).isEqualTo(BYTES);
        List<InodeId> dropped = new ArrayList<>();
        other.onInvalidation(dropped::add);
        world.runFor(Duration.ofSeconds(30));
        assertThat(dropped).as("while it is in touch").isEmpty();

        pool.network.cut("other", SimulatedNetwork.META, Duration.ofMinutes(5));
        // The renewal that was under way is still answered, and must not bring the recall.
        world.runFor(Duration.ofSeconds(2));
        CompletableFuture<?> written = one.write(file, 0, new byte[3]);
        world.runFor(Duration.ofSeconds(9));
        assertThat(written).isNotDone();
        assertThat(dropped).containsExactly(file);
        world.await(written);
    }

    @Test
    void aServerThatIsCutOffFromTheLeaderHoldsNoWriterUpForLong() {
        StripeLayout layout = writeStripe();
        String server = SimulatedNetwork.nameOf(layout.disks().getFirst());
        pool.network.cut(server, SimulatedNetwork.META, Duration.ofMinutes(5));
        world.runFor(Duration.ofSeconds(12));
        long before = world.monotonicNanos();
        world.await(one.write(file, 0, BYTES));
        world.await(one.sync(file));
        assertThat(Duration.ofNanos(world.monotonicNanos() - before))
                .as("simulated time")
                .isLessThan(Duration.ofSeconds(1));
    }

    @Test
    void aFormerLeadersOrderToDeleteSparesTheCopyThatWasMadeSince() {
        DiskId first = writeStripe().disks().getFirst();
        pool.leader.lateness = request -> request instanceof RepairRequest.DropStray ? LATE : Duration.ZERO;
        expect(first, Expectation.FAILURE);
        DiskId second = layout().disks().getFirst();
        assertThat(second).isNotEqualTo(first);
        pool.elect(Duration.ZERO);
        expect(first, Expectation.NONE);
        expect(second, Expectation.FAILURE);
        assertThat(layout().disks().getFirst()).isEqualTo(first);
        assertSoundOnceLateOrdersHaveCome();
    }

    @Test
    void aFormerLeadersOrderToRebuildSparesTheCopyThatWasMadeSince() {
        List<DiskId> holders = writeStripe().disks();
        pool.leader.lateness = request -> request instanceof RepairRequest.RebuildChunk ? LATE : Duration.ZERO;
        expect(holders.get(0), Expectation.FAILURE);
        expect(holders.get(0), Expectation.NONE);
        pool.elect(Duration.ZERO);
        expect(holders.get(1), Expectation.FAILURE);
        assertThat(layout().disks().get(1)).isNotIn(holders);
        assertSoundOnceLateOrdersHaveCome();
    }

    @Test
    void aChunkIsDeletedAlthoughTheOrderWasLost() {
        DiskId holder = writeStripe().disks().getFirst();
        world.runFor(Duration.ofSeconds(20));
        pool.network.cut(SimulatedNetwork.META, SimulatedNetwork.nameOf(holder), Duration.ofSeconds(2));
        world.await(one.truncate(file, 0));
        world.runFor(Duration.ofSeconds(30));
        assertThat(FakeOpener.chunks(pool.disks.get(holder))).isEmpty();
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
        Transport transport = pool.console;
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

    @Test
    void anAppendOutlastsServersThatTheLeaderDoesNotYetKnowToBeGone() {
        List.of(1, 2).forEach(disk -> pool.crashServer(new DiskId(disk), true));
        world.await(one.write(file, 0, BYTES));
        world.runFor(Duration.ofMillis(2500));
        assertThat(world.await(one.append(file, BYTES))).isEqualTo(BYTES.length);
        world.await(one.sync(file));
    }

    @Test
    void soDoesARenameThatHasToStoreItsFile() {
        pool.create(one, "old");
        List.of(1, 2).forEach(disk -> pool.crashServer(new DiskId(disk), true));
        world.await(one.write(file, 0, BYTES));
        world.await(one.rename(InodeId.ROOT, Name.of("file"), InodeId.ROOT, Name.of("old"), RenameMode.REPLACE));
        assertThat(world.await(other.lookup(InodeId.ROOT, Name.of("old"))).size())
                .isEqualTo(BYTES.length);
    }

    @Test
    void anOrphanIsFreedAlthoughTheClientThatRemovedItHoldsALease() {
        world.await(one.remove(InodeId.ROOT, Name.of("file"), false));
        world.await(one.withSession(volume -> {
            volume.forget(file);
            return Futures.done();
        }));
        world.runFor(Duration.ofSeconds(5));
        assertThat(world.await(one.capacity()).inodes()).isEqualTo(1);
    }

    @Test
    void whatWasClosedSurvivesAPowerCutOfAllChunkServersUnderALiveClient() {
        writeStripe();
        world.await(one.write(file, 0, BYTES));
        world.await(one.flush(file));
        pool.disks.forEach((id, disk) -> {
            disk.loseAllUnsynced();
            pool.crashServer(id, true);
        });
        pool.disks.keySet().forEach(id -> world.await(pool.startServer(id)));
        world.await(one.sync(file));
        assertThat(world.await(other.read(file, 0, BYTES.length))).isEqualTo(BYTES);
    }

    private StripeLayout writeStripe() {
        byte[] bytes = new byte[SharedPool.GEOMETRY.regionBytes()];
        world.environment().random().nextBytes(bytes);
        world.await(one.write(file, 0, bytes));
        world.await(one.sync(file));
        return layout();
    }

    private StripeLayout layout() {
        Home home = pool.ask(new FileRequest.GetRegions(file, 0, 1)).getFirst().home();
        return pool.ask(new StripeRequest.GetStripe(home.stripe()));
    }

    private void expect(DiskId disk, Expectation expectation) {
        pool.ask(new HealingRequest.Expect(disk, expectation));
        world.runFor(Duration.ofSeconds(3));
    }

    private void assertSoundOnceLateOrdersHaveCome() {
        world.runFor(LATE);
        StripeLayout layout = layout();
        RepairRequest.Findings found =
                world.await(pool.console.call(layout.disks().getLast(), new RepairRequest.ScrubStripe(layout)));
        assertThat(found.wrong()).isEmpty();
        assertThat(pool.settle().totals().reconstructedChunks()
                        + pool.settle().totals().migratedChunks())
                .isEqualTo(1);
    }
}
