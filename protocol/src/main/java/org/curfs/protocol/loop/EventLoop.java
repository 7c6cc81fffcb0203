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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The real loop. It has no thread of its own: whichever thread hands it a task while it is idle runs that task, and
 * any that arrive meanwhile. A request thus goes from the FUSE thread to a disk's thread, and its reply back, with
 * no switch in between.
 */
public final class EventLoop implements Executor, Clock, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(EventLoop.class);

    private static final int LONG_RUN_TASKS = 64;

    private final Runnable onLongRun;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private final AtomicInteger pending = new AtomicInteger();
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("timer").daemon().factory());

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
            try {
                if (++count == LONG_RUN_TASKS) {
                    onLongRun.run();
                }
                tasks.remove().run();
            } catch (RuntimeException e) {
                LOG.error("A task on the event loop failed.", e);
            }
        } while (pending.decrementAndGet() > 0);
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
