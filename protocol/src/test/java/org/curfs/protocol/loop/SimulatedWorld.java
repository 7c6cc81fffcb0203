package org.curfs.protocol.loop;

import java.time.Duration;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;

/** One thread, virtual time and a seed: an event loop, a clock and workers for the real classes. */
public final class SimulatedWorld implements Executor, Clock {
    private static final long START_NANOS = 1_700_000_000_000_000_000L;
    private static final long PATIENCE_NANOS = Duration.ofMinutes(10).toNanos();

    private record Event(long atNanos, long serial, Runnable task) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return atNanos == other.atNanos ? Long.compare(serial, other.serial) : Long.compare(atNanos, other.atNanos);
        }
    }

    private final PriorityQueue<Event> events = new PriorityQueue<>();
    private final SplittableRandom random;
    private long nowNanos;
    private long serial;

    public SimulatedWorld(long seed) {
        random = new SplittableRandom(seed);
    }

    public Environment environment() {
        return new Environment(this, this, random);
    }

    /** Runs its tasks in order, each after a random delay that is now and then long. */
    public Executor newWorker() {
        return newWorker(() -> 0);
    }

    /** A worker that takes so much longer for each task. */
    public Executor newWorker(LongSupplier slownessNanos) {
        long[] busyUntil = {0};
        return task -> {
            long delay = random.nextLong(random.nextInt(20) == 0 ? 20_000_000 : 200_000);
            busyUntil[0] = Math.max(busyUntil[0], nowNanos) + delay + slownessNanos.getAsLong();
            events.add(new Event(busyUntil[0], serial++, task));
        };
    }

    @Override
    public void execute(Runnable task) {
        schedule(Duration.ZERO, task);
    }

    @Override
    public long wallNanos() {
        return START_NANOS + ++nowNanos;
    }

    @Override
    public long monotonicNanos() {
        return nowNanos;
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
        events.add(new Event(nowNanos + delay.toNanos(), serial++, task));
    }

    /** Runs the next event, if there is one. */
    public boolean step() {
        Event event = events.poll();
        if (event == null) {
            return false;
        }
        nowNanos = Math.max(nowNanos, event.atNanos());
        event.task().run();
        return true;
    }

    /** Runs events until the future ends, and gives its value or throws its failure. */
    public <T> T await(CompletableFuture<T> future) {
        long deadline = nowNanos + PATIENCE_NANOS;
        while (!future.isDone()) {
            if (!step() || nowNanos > deadline) {
                throw new AssertionError("The future never completes.");
            }
        }
        if (future.isCompletedExceptionally() && future.exceptionNow() instanceof RuntimeException failure) {
            throw failure;
        }
        return future.join();
    }

    public void runFor(Duration time) {
        await(sleep(time));
    }

    /** The running event takes this long, and holds up all others. */
    public void pass(Duration time) {
        nowNanos += time.toNanos();
    }

    /** Forgets all pending work, as the death of the process does. */
    public void crash() {
        events.clear();
    }
}
