package org.curfs.disk;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.curfs.common.LoopThread;
import org.jspecify.annotations.Nullable;

/** A worker of a {@link WatchedDisk}. It knows which jobs are unanswered, and whether they make progress. */
final class WatchedWorker implements Executor, JobWatcher {
    final Executor worker;

    // These belong to the event loop.
    private final Queue<CompletableFuture<?>> unanswered = new ArrayDeque<>();
    private int running;
    private int stepsAtLastLook;
    private int looksWithoutProgress;
    private @Nullable IOException abandoned;

    private final AtomicInteger steps = new AtomicInteger();
    private volatile @Nullable Thread runner;

    WatchedWorker(Executor worker) {
        this.worker = worker;
    }

    @Override
    public void execute(Runnable job) {
        worker.execute(job);
    }

    @Override
    public @Nullable IOException refusal(Executor loop) {
        LoopThread.check(loop);
        return abandoned;
    }

    @Override
    public void submitted(CompletableFuture<?> result) {
        unanswered.add(result);
        running++;
    }

    @Override
    @SuppressWarnings("UndefinedEquals") // a future is equal only to itself, which is what is meant
    public void ended(CompletableFuture<?> result) {
        unanswered.remove(result);
        running--;
        steps.incrementAndGet();
    }

    @Override
    public void runOn(@Nullable Thread thread) {
        runner = thread;
    }

    /** A long job is not stuck as long as its calls return. */
    void callReturnedOn(Thread thread) {
        if (thread.equals(runner)) {
            steps.incrementAndGet();
        }
    }

    int look() {
        int now = steps.get();
        looksWithoutProgress = running > 0 && now == stepsAtLastLook ? looksWithoutProgress + 1 : 0;
        stepsAtLastLook = now;
        return looksWithoutProgress;
    }

    boolean isIdle() {
        return running == 0;
    }

    void abandon(IOException cause) {
        abandoned = cause;
        for (CompletableFuture<?> result = unanswered.poll(); result != null; result = unanswered.poll()) {
            result.completeExceptionally(cause);
        }
    }
}
