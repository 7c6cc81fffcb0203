package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Explanation;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.LogUsage;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What takes minutes of a pool's life, on the real servers in simulated time. */
class LabelSimulationTest {
    private static final int BLOCK = Geometry.BLOCK_BYTES;
    private static final int FILE_BLOCKS = 192;

    private final SimulatedWorld world = new SimulatedWorld(1);
    private final RandomGenerator random = world.environment().random();
    private final List<FakeDisk> disks = new ArrayList<>();
    private LocalPool pool;

    @BeforeEach
    void start() throws IOException {
        for (int i = 0; i < 3; i++) {
            disks.add(new FakeDisk("disk" + i, 128 << 20, random, world::newWorker));
        }
        var sizes = new FormatSizes(new Code(2, 1), new Geometry(16, 12), _ -> 8 << 20, 256 << 10);
        LocalPool.format(List.copyOf(disks), sizes, random, Instant.EPOCH);
        pool = world.await(LocalPool.start(world.environment(), List.copyOf(disks), false));
    }

    @Test
    void aFileFollowsItsUseAndGivesItsExtentsBackWhenItCools() {
        InodeId file = create("data");
        for (int second = 0; second < 20; second++) {
            read(file);
            write(file);
            world.runFor(Duration.ofSeconds(1));
        }
        world.runFor(Duration.ofSeconds(10));
        Explanation hot = explain(file);
        assertThat(hot.label()).isEqualTo(Label.READ_WRITE);
        assertThat(hot.usage().reservedBytes()).isPositive();
        assertThat(hot.heat()).isBetween(35.0, 41.0);

        world.runFor(Duration.ofSeconds(42));
        assertThat(explain(file).label()).isEqualTo(Label.READ_ONLY);
        assertThat(explain(file).usage()).isEqualTo(LogUsage.NONE);
    }

    @Test
    void aStrayWriteToAReadOnlyFileIsMergedSoonAndOneToAWriteOnlyFileIsNot() {
        InodeId readOnly = create("read");
        InodeId writeOnly = create("written");
        world.await(pool.volume().pin(readOnly, Label.READ_ONLY));
        world.await(pool.volume().pin(writeOnly, Label.WRITE_ONLY));
        write(readOnly);
        write(writeOnly);
        world.runFor(Duration.ofSeconds(6));
        assertThat(explain(readOnly).usage()).isEqualTo(LogUsage.NONE);
        assertThat(explain(writeOnly).usage()).isEqualTo(new LogUsage(BLOCK, 0, 0));
    }

    @Test
    void aPoolLearnsWhatTheStartingModelGetsWrongAndKeepsItThroughAPowerCut() {
        // These are read and written by turns, so the last use always misleads.
        List<InodeId> files =
                IntStream.range(0, 20).mapToObj(i -> create("turns" + i)).toList();
        for (int turn = 0; turn < 16; turn++) {
            files.forEach(turn % 2 == 0 ? this::read : this::write);
            world.runFor(Duration.ofSeconds(40));
        }
        LabelRequest.ModelSummary learned = world.await(pool.ask(new LabelRequest.GetModel()));
        assertThat(learned.origin()).contains("Trained at", "100.0%");
        assertThat(world.await(pool.ask(new LabelRequest.Retrain())).kept()).isFalse();

        world.crash();
        disks.forEach(FakeDisk::powerCut);
        pool = world.await(LocalPool.start(world.environment(), List.copyOf(disks), false));
        assertThat(world.await(pool.ask(new LabelRequest.GetModel())).tree()).isEqualTo(learned.tree());
    }

    private InodeId create(String name) {
        var wanted = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);
        InodeId file = world.await(pool.volume().create(InodeId.ROOT, Name.of(name), wanted))
                .inode();
        world.await(pool.volume().write(file, 0, noise(FILE_BLOCKS * BLOCK)));
        world.await(pool.merge(_ -> {}));
        return file;
    }

    private void read(InodeId file) {
        world.await(pool.volume().read(file, (long) random.nextInt(FILE_BLOCKS) * BLOCK, BLOCK));
        world.await(pool.volume().flush(file));
    }

    private void write(InodeId file) {
        world.await(pool.volume().write(file, (long) random.nextInt(4) * BLOCK, noise(BLOCK)));
        world.await(pool.volume().sync(file));
    }

    private Explanation explain(InodeId file) {
        return world.await(pool.volume().explain(file));
    }

    private byte[] noise(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }
}
