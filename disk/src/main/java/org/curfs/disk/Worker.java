package org.curfs.disk;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Runs jobs one at a time, in order: on its own thread, or on one that is {@link Lending lent}. */
final class Worker implements Executor {
    private static final int IDLE_SECONDS = 30;

    private final ThreadPoolExecutor thread;
    private final Queue<Runnable> jobs = new ArrayDeque<>();
    private boolean busy;

    /** The thread ends by itself when idle, so nothing ever has to interrupt it, which would close its files. */
    Worker(String name) {
        thread = new ThreadPoolExecutor(
                1,
                1,
                IDLE_SECONDS,
                TimeUnit.SECONDS,
                new LinkedBlockingQueue<>(),
                Thread.ofPlatform().name(name).daemon().factory());
        thread.allowCoreThreadTimeOut(true);
    }

    @Override
    public void execute(Runnable job) {
        execute(job, false);
    }

    /** @param brief whether the job seldom waits for the drive */
    void execute(Runnable job, boolean brief) {
        synchronized (this) {
            jobs.add(job);
            if (busy) {
                return;
            }
            busy = true;
        }
        if (!Lending.take(this, brief)) {
            wake();
        }
    }

    /** Has the worker's own thread run the waiting jobs. */
    void wake() {
        thread.execute(() -> {
            try {
                do {
                    next().run();
                } while (hasMore());
            } catch (Throwable e) {
                wakeIfMore();
                throw e;
            }
        });
    }

    /** Runs the first waiting job on this thread. */
    void runFirst() {
        try {
            next().run();
        } finally {
            wakeIfMore();
        }
    }

    private void wakeIfMore() {
        if (hasMore()) {
            wake();
        }
    }

    private synchronized Runnable next() {
        return jobs.remove();
    }

    private synchronized boolean hasMore() {
        busy = !jobs.isEmpty();
        return busy;
    }
}
