package org.curfs.system.simulation;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;

/** What the programs and the faults of one seed share. */
public final class SeededRun {
    private static final Duration PROMISED_DURABLE = Duration.ofSeconds(5);

    public final SimulatedWorld world;
    public final RandomGenerator random;
    final PathCoverage reached;

    /** Runs before each operation of a program. */
    Runnable onOperation = () -> {};

    /** Whether another program has filled a drive, so that writers may hear that there is no space. */
    boolean mayBeFull;

    private long hinderedUntilNanos = -1;
    private Throwable failure;

    public SeededRun(long seed, PathCoverage reached) {
        this.reached = reached;
        world = new SimulatedWorld(seed);
        random = world.environment().random();
    }

    boolean oneIn(int times) {
        return random.nextInt(times) == 0;
    }

    <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    public byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }

    /** Mostly a moment, and now and then long enough for the pool's timers. */
    Duration pause() {
        int dice = random.nextInt(600);
        return Duration.ofNanos(random.nextLong(dice == 0 ? 70_000_000_000L : dice < 12 ? 3_000_000_000L : 300_000));
    }

    /** The disks do not keep up for a while, which suspends the promise of five seconds. */
    void hinder(Duration time) {
        hinderedUntilNanos = Math.max(
                hinderedUntilNanos,
                world.monotonicNanos() + time.plus(PROMISED_DURABLE).toNanos());
    }

    /** An operation has returned, and by promise 2 it is durable a little later. */
    void acknowledge(Durability versions) {
        versions.acknowledge();
        int version = versions.newest();
        long nowNanos = world.monotonicNanos();
        world.schedule(PROMISED_DURABLE, () -> {
            if (hinderedUntilNanos < nowNanos && !mayBeFull) {
                versions.durableAt(version);
            }
        });
    }

    /** Work that may fail only for lack of space, and only on a full drive. Answers whether it was done. */
    CompletableFuture<Boolean> watch(CompletableFuture<?> work) {
        return work.handle((_, problem) -> {
            if (problem != null && lacksSpace(problem)) {
                reached.add("calls refused for lack of space");
            } else if (problem != null) {
                fail(problem);
            }
            return problem == null;
        });
    }

    /** Work beside the programs, which is counted if it is done and may be refused for these reasons. */
    void command(String what, CompletableFuture<?> work, Fault... refusals) {
        Futures.listen(work, _ -> reached.add(what), problem -> {
            boolean refused = problem instanceof PoolException refusal
                    && (List.of(refusals).contains(refusal.fault()) || lacksSpace(refusal));
            if (!refused) {
                fail(problem);
            }
        });
    }

    /** While the metadata can change nowhere, a disk that has returned cannot be cleared for reads either. */
    private boolean lacksSpace(Throwable problem) {
        return mayBeFull
                && (Fault.of(problem) == Fault.NO_SPACE
                        || String.valueOf(problem.getMessage()).contains("have room for a copy of the metadata"));
    }

    void fail(Throwable problem) {
        failure = failure == null ? Futures.cause(problem) : failure;
    }

    public void step() {
        world.step();
        throwFailure();
    }

    public <T> T await(CompletableFuture<T> future) {
        try {
            return world.await(future);
        } finally {
            throwFailure();
        }
    }

    private void throwFailure() {
        if (failure != null) {
            throw new AssertionError("A program or a command failed.", failure);
        }
    }
}
