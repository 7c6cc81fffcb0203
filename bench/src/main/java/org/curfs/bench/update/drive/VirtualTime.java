package org.curfs.bench.update.drive;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.protocol.loop.Clock;
import org.jspecify.annotations.Nullable;

/** An event loop on one thread, in which only waiting takes time. */
public final class VirtualTime implements Executor, Clock {
    private static final long START_NANOS = 1_700_000_000_000_000_000L;
    private static final Duration PATIENCE = Duration.ofHours(6);

    private record Event(long atNanos, long serial, Runnable task) {}

    private final Queue<Event> events =
            new PriorityQueue<>(Comparator.comparingLong(Event::atNanos).thenComparingLong(Event::serial));
    private long nowNanos;
    private long serial;
    private @Nullable List<Runnable> held;

    @Override
    public void execute(Runnable task) {
        if (held == null) {
            at(nowNanos, task);
        } else {
            held.add(task);
        }
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
        at(nowNanos + delay.toNanos(), task);
    }

    @Override
    public long wallNanos() {
        return START_NANOS + nowNanos;
    }

    @Override
    public long monotonicNanos() {
        return nowNanos;
    }

    /** Runs events until the future ends. */
    public <T> T await(CompletableFuture<T> future) {
        long deadline = nowNanos + PATIENCE.toNanos();
        while (!future.isDone()) {
            Event event = events.poll();
            if (event == null || nowNanos > deadline) {
                throw new IllegalStateException("The simulation is stuck.");
            }
            nowNanos = event.atNanos();
            event.task().run();
        }
        return future.join();
    }

    void at(long atNanos, Runnable task) {
        events.add(new Event(atNanos, serial++, task));
    }

    /** Runs a job now, and gives what it handed to the loop, which must wait until the job's I/O has taken its time. */
    List<Runnable> runHolding(Runnable job) {
        List<Runnable> outcomes = new ArrayList<>();
        held = outcomes;
        try {
            job.run();
        } finally {
            held = null;
        }
        return outcomes;
    }
}
