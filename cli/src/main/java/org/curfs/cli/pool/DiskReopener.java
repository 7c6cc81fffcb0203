package org.curfs.cli.pool;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskGoneException;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.GenerationFile;
import org.curfs.disk.Superblock;
import org.curfs.disk.WatchedDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;

/** Opens a disk that has been away, and makes it fit to be served again. */
final class DiskReopener {
    private static final Duration GLANCE = Duration.ofSeconds(5);

    /** Enough to spin up, and to write a new journal. */
    private static final Duration STEP = Duration.ofMinutes(1);

    private static final int TRIAL_WRITES = 8;

    private final DiskWiring pool;
    private final DiskOpener opener;

    /** The job that is running at each path. It may hang, so no second one is started there. */
    private final Map<String, CompletableFuture<?>> running = new HashMap<>();

    DiskReopener(DiskWiring pool, DiskOpener opener) {
        this.pool = pool;
        this.opener = opener;
    }

    /** Which of the pool's disks is at a path, if any. */
    CompletableFuture<Optional<DiskId>> peek(String path) {
        return pool.within(GLANCE, path, alone(path, () -> opener.peek(path)))
                .thenApply(found -> found.flatMap(pool::idOf));
    }

    /**
     * @param cause why the disk was let go of, if it was
     * @param renewJournal whether it gets an empty journal in place of one that has rotted
     */
    CompletableFuture<Disk> reopen(DiskId id, String path, @Nullable IOException cause, boolean renewJournal) {
        CompletableFuture<Disk> opening = alone(path, () -> opener.open(path));
        return pool.within(STEP, path, opening)
                .thenCompose(disk -> step(disk, () -> examine(disk, id, cause))
                        .thenCompose(generation -> pool.members().admit(id, disk, generation))
                        .thenCompose(_ -> step(disk, () -> upgrade(disk)))
                        .thenCompose(_ -> renewJournal ? renewJournal(id, disk) : Futures.done())
                        .thenApply(_ -> disk))
                .exceptionallyCompose(Futures.failAfter(
                        () -> Futures.settled(pool.within(GLANCE, path, opening.thenCompose(this::close)))));
    }

    /** A job that hangs may yet write, so the disk stays locked until it has ended. */
    private CompletableFuture<?> close(Disk disk) {
        CompletableFuture<?> job = running.get(disk.path());
        if (job != null) {
            disk.fail(new DiskLeftBehindException("Its drive does not answer."));
        }
        return Futures.settled(job == null ? Futures.done() : job).thenCompose(_ -> pool.run(() -> opener.close(disk)));
    }

    /**
     * Blocks, and returns the disk's generation. It checks the superblock again, since the disk may have been swapped
     * after {@link #peek}.
     */
    private long examine(Disk disk, DiskId id, @Nullable IOException cause) throws IOException {
        if (!(Superblock.read(disk) instanceof Superblock.Valid valid)
                || !pool.idOf(valid.superblock()).equals(Optional.of(id))) {
            throw new DiskGoneException(disk.path() + " no longer holds disk " + id + "; check its drive.");
        }
        if (cause instanceof DiskLeftBehindException left) {
            requirePace(disk, left.slowestOperation());
        }
        return GenerationFile.read(disk);
    }

    private static Done upgrade(Disk disk) throws IOException {
        Superblock.upgrade(disk);
        return Done.DONE;
    }

    /** Blocking. A drive that hung or was too slow would hold the whole pool up again, so it must pass a speed test. */
    private void requirePace(Disk disk, Duration slowestOperation) throws IOException {
        // The first write may have to wake the drive.
        GenerationFile.probe(disk);
        WatchedDisk timed = new WatchedDisk(disk, pool.env().clock()::monotonicNanos);
        for (int write = 0; write < TRIAL_WRITES; write++) {
            GenerationFile.probe(timed);
            if (timed.load().busyNanos() > 2 * TRIAL_WRITES * slowestOperation.toNanos()) {
                throw Fault.BUSY.because("The drive of " + disk.path() + " is still slow; check it.");
            }
        }
    }

    private CompletableFuture<Done> renewJournal(DiskId id, Disk disk) {
        RandomGenerator random = new SplittableRandom(pool.env().random().nextLong());
        return requireNoOpenLane(id, disk.path())
                .thenCompose(_ -> step(disk, () -> {
                    DiskServer.renewJournal(
                            disk,
                            pool.journalBytesOfDisk().applyAsLong(disk.space().totalBytes()),
                            random);
                    return Done.DONE;
                }));
    }

    /**
     * Closes every open lane that has this disk as a member, or fails. The disk's lost journal may have held records of
     * any such lane.
     */
    private CompletableFuture<Done> requireNoOpenLane(DiskId id, String path) {
        LaneRouter router = new LaneRouter(pool.transport(), pool.env().clock());
        return pool.transport()
                .call(new StripeRequest.AwaitsLogs())
                .thenCompose(unknown -> unknown
                        ? DiskReopener.<List<LaneId>>refuseRenewal(path)
                        : pool.transport().call(new StripeRequest.ListOpenLanes()))
                .thenCompose(lanes -> Futures.forEach(lanes, 16, lane -> requireDropped(router, lane, id, path)));
    }

    private CompletableFuture<Done> requireDropped(LaneRouter router, LaneId lane, DiskId id, String path) {
        return closeIfCountsOn(router, lane, id)
                .thenCompose(stillCounts -> stillCounts ? refuseRenewal(path) : Futures.done());
    }

    private static <T> CompletableFuture<T> refuseRenewal(String path) {
        return Fault.BUSY.failed("The journal of " + path
                + " is lost, and some writes still count on it; reconnect the other disks first.");
    }

    private static CompletableFuture<Boolean> closeIfCountsOn(LaneRouter router, LaneId lane, DiskId id) {
        return countsOn(router, lane, id)
                .thenCompose(counts -> counts
                        ? Futures.settled(router.settle(lane, ChunkRequest.Goal.CLOSED))
                                .thenCompose(_ -> countsOn(router, lane, id))
                        : CompletableFuture.completedFuture(false));
    }

    private static CompletableFuture<Boolean> countsOn(LaneRouter router, LaneId lane, DiskId id) {
        return router.refresh(lane.stripe())
                .thenApply(layout ->
                        layout.members(lane.index()).contains(layout.disks().indexOf(id)));
    }

    private <T> CompletableFuture<T> step(Disk disk, DiskQueue.Job<T> job) {
        return pool.within(STEP, disk.path(), alone(disk.path(), job));
    }

    private <T> CompletableFuture<T> alone(String path, DiskQueue.Job<T> job) {
        if (running.containsKey(path)) {
            return Fault.BUSY.failed("The drive of " + path + " does not answer; check it.");
        }
        CompletableFuture<T> started = pool.blocking(job);
        running.put(path, started);
        return started.whenComplete((_, _) -> running.remove(path));
    }
}
