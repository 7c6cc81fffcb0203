package org.curfs.disk;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** A disk's worker that runs a job only when the test says so. */
final class ManualWorker implements Executor {
    private final Queue<Runnable> jobs = new ArrayDeque<>();

    @Override
    public void execute(Runnable job) {
        jobs.add(job);
    }

    int waiting() {
        return jobs.size();
    }

    /** The next job, for the test to run later than those behind it. */
    Runnable take() {
        return jobs.remove();
    }

    boolean step() {
        Runnable job = jobs.poll();
        if (job != null) {
            job.run();
        }
        return job != null;
    }

    void finish(CompletableFuture<Boolean> future) {
        while (!future.isDone()) {
            if (!step()) {
                throw new AssertionError("The future never completes.");
            }
        }
        future.join();
    }

    void forget() {
        jobs.clear();
    }
}
