package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.Disk;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;

/**
 * Programs write as fast as they are let, and never sync, on disks that take time for each sync. The power then fails,
 * and every write that was acknowledged five seconds before must be there. One more program syncs small writes
 * meanwhile, and must not have to wait for the others' backlog.
 */
final class DeadlineSimulation {
    private static final Duration PROMISED = Duration.ofSeconds(5);
    private static final Duration LONGEST_SYNCED_WRITE = Duration.ofMillis(2500);
    private static final Geometry GEOMETRY = new Geometry(4, 24);
    private static final int REGION = GEOMETRY.regionBytes();
    private static final int BLOCK = Geometry.BLOCK_BYTES;
    private static final int WRITES = 1500;
    private static final int FILLED_REGIONS = 60;

    private enum Pattern {
        SCATTERED_INTO_HOLES,
        SMALL_FILES,
        MANY_FILES_AT_ONCE,
        SMALL_OVERWRITES,
        LARGE_OVERWRITES,
        IN_ORDER
    }

    private record Write(Pattern pattern, InodeId inode, long offset, byte[] bytes, long acknowledgedNanos) {}

    private final SeededRun run;
    private final RandomGenerator random;
    private final List<TimedDisk> disks = new ArrayList<>();
    private final List<Write> writes = new ArrayList<>();
    private final Volume volume;
    private int files;
    private long syncedWriteBeganNanos;

    DeadlineSimulation(long seed, PathCoverage reached) throws IOException {
        run = new SeededRun(seed, reached);
        random = run.random;
        Code code = run.any(List.of(new Code(4, 2), new Code(2, 1)));
        Duration syncTime = Duration.ofMillis(run.any(List.of(3, 10, 25)));
        for (int i = 1; i <= code.width(); i++) {
            disks.add(new TimedDisk(run.world, "disk" + i, syncTime));
        }
        long journalBytes = run.any(List.of(1 << 20, 4 << 20));
        LocalPool.format(
                plainDisks(), new FormatSizes(code, GEOMETRY, _ -> journalBytes, 256 << 10), random, Instant.EPOCH);
        volume = mount();
    }

    void run() {
        List<Runnable> programs = new ArrayList<>();
        for (int i = run.oneIn(3) ? 2 : 1; i > 0; i--) {
            programs.add(prepare(run.any(List.of(Pattern.values()))));
        }
        InodeId log = run.await(create());
        run.await(volume.write(log, 0, run.bytes(BLOCK)).thenCompose(_ -> volume.sync(log)));
        programs.forEach(Runnable::run);
        run.command("synced writes", Futures.repeat(() -> writeAndSync(log)));

        long cutNanos = now() + PROMISED.toNanos() + random.nextLong(100_000_000, 4_000_000_000L);
        while (now() < cutNanos) {
            run.step();
            if (now() - syncedWriteBeganNanos > LONGEST_SYNCED_WRITE.toNanos()) {
                throw new AssertionError("A small synced write has waited for " + LONGEST_SYNCED_WRITE + ".");
            }
        }
        run.world.crash();
        disks.forEach(TimedDisk::cutPower);
        check(mount(), cutNanos);
    }

    private void check(Volume recovered, long cutNanos) {
        for (Write write : writes) {
            Duration age = Duration.ofNanos(cutNanos - write.acknowledgedNanos());
            if (age.compareTo(PROMISED) >= 0) {
                assertThat(run.await(recovered.read(write.inode(), write.offset(), write.bytes().length)))
                        .withFailMessage("A write of %s is lost, %s after it was acknowledged.", write.pattern(), age)
                        .isEqualTo(write.bytes());
                run.reached.add("writes of " + write.pattern());
            }
        }
    }

    /** No pattern writes a byte twice, so that each write can be checked on its own. */
    private Runnable prepare(Pattern pattern) {
        InodeId file = run.await(create());
        return switch (pattern) {
            case SCATTERED_INTO_HOLES -> {
                List<Integer> blocks = shuffled(2000 * GEOMETRY.regionBlocks());
                yield () -> repeat(WRITES, i -> write(pattern, file, (long) blocks.get(i) * BLOCK, BLOCK));
            }
            case SMALL_FILES -> {
                boolean closes = random.nextBoolean();
                yield () -> repeat(
                        WRITES,
                        _ -> create().thenCompose(small -> write(pattern, small, 0, 1 + random.nextInt(20_000))
                                .thenCompose(_ -> closes ? volume.flush(small) : Futures.done())));
            }
            case MANY_FILES_AT_ONCE ->
                () -> IntStream.range(0, 200)
                        .forEach(_ -> run.command(
                                "files at once",
                                create().thenAccept(own ->
                                        repeat(4, i -> write(pattern, own, (i + 1L) * REGION + BLOCK, BLOCK)))));
            case SMALL_OVERWRITES -> overwrites(pattern, file, BLOCK);
            case LARGE_OVERWRITES -> overwrites(pattern, file, run.any(List.of(32 << 10, 64 << 10)));
            case IN_ORDER -> () -> repeat(WRITES / 3, i -> write(pattern, file, (long) i << 16, 1 << 16));
        };
    }

    private Runnable overwrites(Pattern pattern, InodeId file, int length) {
        byte[] old = run.bytes(REGION);
        for (long region = 0; region < FILLED_REGIONS; region++) {
            run.await(volume.write(file, region * REGION, old));
        }
        run.await(volume.sync(file));
        List<Integer> places = shuffled(FILLED_REGIONS * REGION / length);
        return () -> repeat(
                Math.min(2 * WRITES, places.size()), i -> write(pattern, file, (long) places.get(i) * length, length));
    }

    private List<Integer> shuffled(int count) {
        List<Integer> numbers =
                new ArrayList<>(IntStream.range(0, count).boxed().toList());
        Collections.shuffle(numbers, random);
        return numbers;
    }

    private void repeat(int times, IntFunction<CompletableFuture<?>> step) {
        int[] done = {0};
        run.command(
                "programs that wrote all",
                Futures.repeat(() -> step.apply(done[0])
                        .thenCompose(_ -> run.world.sleep(Duration.ofNanos(50_000)))
                        .thenApply(_ -> ++done[0] < times)));
    }

    private CompletableFuture<Void> write(Pattern pattern, InodeId inode, long offset, int length) {
        byte[] bytes = run.bytes(length);
        return volume.write(inode, offset, bytes)
                .thenRun(() -> writes.add(new Write(pattern, inode, offset, bytes, now())));
    }

    private CompletableFuture<Boolean> writeAndSync(InodeId log) {
        syncedWriteBeganNanos = now();
        CompletableFuture<Done> synced = volume.write(log, 0, run.bytes(100)).thenCompose(_ -> volume.sync(log));
        return synced.thenCompose(_ -> run.world.sleep(Duration.ofMillis(100))).thenApply(_ -> true);
    }

    private CompletableFuture<InodeId> create() {
        NewInode file = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);
        return volume.create(InodeId.ROOT, Name.of("file" + ++files), file).thenApply(Attributes::inode);
    }

    private Volume mount() {
        return run.await(LocalPool.start(run.world.environment(), plainDisks(), false))
                .volume();
    }

    private List<Disk> plainDisks() {
        return disks.stream().<Disk>map(timed -> timed.disk).toList();
    }

    private long now() {
        return run.world.monotonicNanos();
    }
}
