package org.curfs.system.scenarios;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.system.simulation.FakeOpener;
import org.curfs.volume.Volume;

/** A pool on fake disks and simulated time, driven step by step. */
final class FakePool {
    static final Geometry GEOMETRY = new Geometry(4, 24);
    static final int REGION = GEOMETRY.regionBytes();
    static final int JOURNAL_BYTES = 1 << 20;

    final SimulatedWorld world = new SimulatedWorld(1);
    final List<FakeDisk> disks = new ArrayList<>();
    final FakeOpener opener = new FakeOpener(world, disks);
    LocalPool pool;

    /** How long each job of a disk takes beyond what the world gives it. */
    Duration jobTime = Duration.ZERO;

    FakePool(Code code, int diskCount, long diskBytes) throws IOException {
        for (int i = 1; i <= diskCount; i++) {
            disks.add(new FakeDisk("disk" + i, diskBytes, world.environment().random(), this::newWorker));
        }
        FormatSizes sizes = new FormatSizes(code, GEOMETRY, _ -> JOURNAL_BYTES, 256 << 10);
        LocalPool.format(List.copyOf(disks), sizes, world.environment().random(), Instant.EPOCH);
        mount();
    }

    FakePool() throws IOException {
        this(new Code(4, 2), 6, 256 << 20);
    }

    private Executor newWorker() {
        Executor worker = world.newWorker();
        Clock clock = world.environment().clock();
        long[] freeNanos = {0};
        return job -> {
            if (jobTime.isZero()) {
                worker.execute(job);
            } else {
                freeNanos[0] = Math.max(freeNanos[0], clock.monotonicNanos()) + jobTime.toNanos();
                clock.schedule(Duration.ofNanos(freeNanos[0] - clock.monotonicNanos()), () -> worker.execute(job));
            }
        };
    }

    void mount() {
        pool = await(opener.start(false, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, JOURNAL_BYTES));
    }

    void unmount() {
        await(pool.stop());
        cutPower();
    }

    void cutPower() {
        world.crash();
        disks.forEach(FakeDisk::powerCut);
    }

    <T> T await(CompletableFuture<T> future) {
        return world.await(future);
    }

    Volume volume() {
        return pool.volume();
    }

    byte[] random(int length) {
        byte[] bytes = new byte[length];
        world.environment().random().nextBytes(bytes);
        return bytes;
    }

    InodeId create(String name, byte[] bytes) {
        NewInode file = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);
        InodeId inode =
                await(volume().create(InodeId.ROOT, Name.of(name), file)).inode();
        writeDurably(inode, 0, bytes);
        return inode;
    }

    void delete(String name) {
        volume().forget(await(volume().remove(InodeId.ROOT, Name.of(name), false))
                .inode());
    }

    void writeDurably(InodeId inode, long offset, byte[] bytes) {
        await(volume().write(inode, offset, bytes.clone()));
        await(volume().sync(inode));
    }

    /** Writes new bytes to the file and to its model. */
    void overwrite(InodeId inode, byte[] model, int offset, int length) {
        byte[] bytes = random(length);
        System.arraycopy(bytes, 0, model, offset, length);
        writeDurably(inode, offset, bytes);
    }

    byte[] read(InodeId inode) {
        return await(volume().read(inode, 0, Integer.MAX_VALUE));
    }

    /** Waits until the pool has no work on itself left. */
    Healing settle() {
        Healing healing;
        do {
            world.runFor(Duration.ofSeconds(5));
            healing = await(pool.ask(new HealingRequest.GetHealing()));
        } while (!healing.idle());
        return healing;
    }

    void merge() {
        await(pool.merge(_ -> {}));
    }

    StripeLayout layout(InodeId inode, long region) {
        Home home = await(pool.transport().call(new FileRequest.GetRegions(inode, region, 1)))
                .getFirst()
                .home();
        return await(pool.transport().call(new StripeRequest.GetStripe(home.stripe())));
    }

    FakeDisk holder(StripeLayout layout, int chunk) {
        return disks.get(layout.disks().get(chunk).value() - 1);
    }

    <R> R call(StripeLayout layout, int chunk, ChunkRequest<R> request) {
        return await(pool.transport().call(layout.disks().get(chunk), request));
    }

    /** The name of a chunk's file on its disk. */
    String fileOf(StripeLayout layout, int chunk) throws IOException {
        FakeDisk disk = holder(layout, chunk);
        for (String directory : disk.list("chunks")) {
            if (disk.list("chunks/" + directory).contains(layout.id().toString())) {
                return "chunks/" + directory + "/" + layout.id();
            }
        }
        throw new AssertionError(disk + " has no chunk of " + layout.id());
    }

    /** With this geometry a header takes one block. */
    void rotBlock(StripeLayout layout, int chunk, int block) throws IOException {
        holder(layout, chunk).rot(fileOf(layout, chunk), (1L + block) * Geometry.BLOCK_BYTES + 7);
    }

    long total(ToLongFunction<DiskCounters> counter) {
        return IntStream.rangeClosed(1, disks.size())
                .mapToLong(disk -> await(pool.transport()
                        .call(new DiskId(disk), new ChunkRequest.GetCounters())
                        .thenApply(counter::applyAsLong)
                        .exceptionally(_ -> 0L)))
                .sum();
    }

    int chunkFiles() throws IOException {
        int count = 0;
        for (FakeDisk disk : disks) {
            for (String directory : disk.list("chunks")) {
                count += disk.list("chunks/" + directory).size();
            }
        }
        return count;
    }

    long usedBytes() {
        return disks.stream().mapToLong(FakeDisk::usedBytes).sum();
    }
}
