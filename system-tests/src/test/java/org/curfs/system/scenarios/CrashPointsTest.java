package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.MetaSettings;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.system.simulation.FileModel;
import org.curfs.system.simulation.PathCoverage;
import org.curfs.system.simulation.PoolSimulation;
import org.curfs.system.simulation.SeededRun;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Takes one file through each kind of write at 2+2, while one queue lags, and after every sync of any disk loses all
 * that is not synced, on copies. Chance would seldom meet these moments with so harsh a cut.
 */
@ExtendWith(UnexpectedErrors.class)
class CrashPointsTest {
    private static final Geometry GEOMETRY = new Geometry(1, 12);
    private static final int REGION = GEOMETRY.regionBytes();
    private static final Name NAME = Name.of("file");

    private final SeededRun run = new SeededRun(1, new PathCoverage());
    private final FileModel model = new FileModel();
    private final List<FakeDisk> disks = new ArrayList<>();
    private LocalPool pool;
    private InodeId file;
    private String queue;
    private long syncsSeen;

    /** The holders of the first data chunk and the first parity chunk, which are lost; and of the last, which lags. */
    private List<Integer> holders = List.of(0, 2, 3);

    @Test
    void whileAJournalLags() throws IOException {
        begin("journal");
        smallFile();
        updates();
        reshaping();
    }

    @Test
    void whileAChunkFileLags() throws IOException {
        begin("changes");
        wholeStripes();
        updates();
    }

    @Test
    void whileTheMetadataLags() throws IOException {
        begin("meta-log");
        smallFile();
        wholeStripes();
        reshaping();
    }

    private void begin(String lagging) throws IOException {
        queue = lagging;
        for (int i = 1; i <= 4; i++) {
            disks.add(new FakeDisk("disk" + i, 1 << 30, run.random, run.world::newWorker));
        }
        FormatSizes sizes = new FormatSizes(new Code(2, 2), GEOMETRY, _ -> 256 << 10, MetaSettings.MIN_LOG_BYTES);
        LocalPool.format(List.copyOf(disks), sizes, run.random, Instant.EPOCH);
        pool = mount(run.world, disks);
        NewInode wanted = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);
        file = run.await(pool.volume().create(InodeId.ROOT, NAME, wanted)).inode();
        run.await(pool.volume().sync(file));
        syncsSeen = syncs();
    }

    private void smallFile() {
        write(0, 3000);
        sync();
        write(3000, 6000);
        sync();
    }

    private void wholeStripes() {
        for (int i = 0; i < 2; i++) {
            write(0, REGION);
            sync();
        }
        step(pool.merge(_ -> {}));
    }

    private void updates() {
        for (Label label : List.of(Label.WRITE_ONLY, Label.READ_WRITE)) {
            run.await(pool.volume().pin(file, label));
            write(100, 500);
            sync();
            write(4200, 500);
            sync();
            step(PoolSimulation.endRounds(pool, run.world));
            write(200, 500);
            step(pool.volume().flush(file));
            step(run.world.sleep(Duration.ofSeconds(5)));
            model.versions.durableAt(model.versions.newest());
            step(pool.merge(_ -> {}));
        }
    }

    private void reshaping() {
        write(50, 100);
        step(pool.volume().reserve(file, 0, 1, true));
        sync();
        for (int size : List.of(1000, 9000)) {
            model.truncate(size);
            step(pool.volume().truncate(file, size));
        }
        sync();
    }

    private void write(int offset, int length) {
        byte[] bytes = run.bytes(length);
        model.write(offset, bytes);
        run.await(pool.volume().write(file, offset, bytes));
    }

    private void sync() {
        step(pool.volume().sync(file));
        model.versions.durableAt(model.versions.newest());
        cut();
        Home home = run.await(pool.ask(new FileRequest.GetRegions(file, 0, 1)))
                .getFirst()
                .home();
        List<DiskId> ids =
                run.await(pool.ask(new StripeRequest.GetStripe(home.stripe()))).disks();
        holders = Stream.of(0, 2, 3).map(chunk -> ids.get(chunk).value() - 1).toList();
    }

    /** The queue starts its jobs only every 200 ms, so the others run ahead. */
    private void step(CompletableFuture<?> work) {
        List<FakeDisk> lagging = queue.equals("meta-log") ? disks : List.of(disks.get(holders.getLast()));
        for (int round = 0; !work.isDone(); round++) {
            assertThat(round).as("rounds that the work takes").isLessThan(1000);
            lagging.forEach(disk -> {
                disk.resume();
                disk.stall(queue);
            });
            CompletableFuture<Done> pause = run.world.sleep(Duration.ofMillis(200));
            while (!pause.isDone() && !work.isDone()) {
                run.step();
                if (syncs() != syncsSeen) {
                    syncsSeen = syncs();
                    cut();
                }
            }
        }
        run.await(work);
        run.world.schedule(Duration.ZERO, () -> lagging.forEach(FakeDisk::resume));
    }

    /** With m disks lost at once; and with all there, which must need no repair, and m lost after a second cut. */
    private void cut() {
        int oldest = model.versions.survivor(true);
        SimulatedWorld world = new SimulatedWorld(syncsSeen);
        model.check("the file", oldest, 0, 2 * REGION, read(world, mount(world, survivors(copies(world, disks)))));

        world = new SimulatedWorld(syncsSeen);
        List<FakeDisk> all = copies(world, disks);
        LocalPool recovered = mount(world, all);
        byte[] found = read(world, recovered);
        model.check("the file", oldest, 0, 2 * REGION, found);
        assertThat(world.await(recovered.status()).health()).isEqualTo(PoolStatus.Health.OK);

        world = new SimulatedWorld(syncsSeen);
        assertThat(Arrays.mismatch(read(world, mount(world, survivors(copies(world, all)))), found))
                .as("the first byte that a second cut changes")
                .isEqualTo(-1);
    }

    private List<FakeDisk> survivors(List<FakeDisk> all) {
        return IntStream.range(0, all.size())
                .filter(i -> !holders.subList(0, 2).contains(i))
                .mapToObj(all::get)
                .toList();
    }

    private static List<FakeDisk> copies(SimulatedWorld world, List<FakeDisk> originals) {
        List<FakeDisk> copies = originals.stream()
                .map(disk -> disk.copy(world.environment().random(), world::newWorker))
                .toList();
        copies.forEach(FakeDisk::loseAllUnsynced);
        return copies;
    }

    private static LocalPool mount(SimulatedWorld world, List<FakeDisk> present) {
        return world.await(LocalPool.start(world.environment(), List.copyOf(present), true));
    }

    private byte[] read(SimulatedWorld world, LocalPool from) {
        return world.await(from.volume().read(file, 0, 2 * REGION));
    }

    private long syncs() {
        return disks.stream().mapToLong(FakeDisk::syncs).sum();
    }
}
