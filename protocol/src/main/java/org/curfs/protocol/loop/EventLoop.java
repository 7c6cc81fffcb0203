package org.curfs.protocol.loop;

import java.time.Duration;
import java.time.Instant;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.curfs.common.LoopThread;
import org.jspecify.annotations.Nullable;

/**
 * The executor that runs all server and client logic, one task at a time, and also the real {@link Clock}. It has no
 * thread of its own: whichever thread hands it a task while it is idle runs that task, and any that arrive meanwhile. A
 * request thus goes from the FUSE thread to a disk's thread, and its reply back, with no switch in between.
 */
public final class EventLoop implements Executor, Clock, LoopThread, AutoCloseable {

    private static final int LONG_RUN_TASKS = 64;

    private final Runnable onLongRun;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private final AtomicInteger pending = new AtomicInteger();
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("timer").daemon().factory());

    /**
     * The thread that runs the loop. It need not be volatile: a thread only compares it with itself, so it needs to see
     * only its own writes.
     */
    private @Nullable Thread runner;

    public EventLoop() {
        this(() -> {});
    }

    /** @param onLongRun runs on a thread that has been kept here for many tasks, and may be kept for many more */
    public EventLoop(Runnable onLongRun) {
        this.onLongRun = onLongRun;
    }

    public Environment environment() {
        return new Environment(
                this,
                this,
                new SplittableRandom(),
                task -> Thread.ofPlatform().name("background").daemon().start(task));
    }

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
        if (pending.getAndIncrement() > 0) {
            return;
        }
        int count = 0;
        do {
            runner = Thread.currentThread();
            try {
                if (++count == LONG_RUN_TASKS) {
                    onLongRun.run();
                }
                tasks.remove().run();
            } catch (RuntimeException | Error e) {
                Futures.unhandled("a task on the event loop", e);
            }
            runner = null;
        } while (pending.decrementAndGet() > 0);
    }

    @Override
    public boolean isCurrent() {
        return Thread.currentThread().equals(runner);
    }

    @Override
    public long wallNanos() {
        Instant now = Instant.now();
        return TimeUnit.SECONDS.toNanos(now.getEpochSecond()) + now.getNano();
    }

    @Override
    public long monotonicNanos() {
        return System.nanoTime();
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
        if (!timer.isShutdown()) {
            var _ = timer.schedule(() -> execute(task), delay.toNanos(), TimeUnit.NANOSECONDS);
        }
    }

    @Override
    public void close() {
        timer.shutdown();
    }
}
