package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.common.LoopThread;
import org.jspecify.annotations.Nullable;

/** Runs blocking jobs on a disk one at a time, in order, and hands each result to the event loop. */
public final class DiskQueue {
    /** Blocking work with a result. */
    public interface Job<T> {
        T run() throws IOException;
    }

    /** Blocking work without a result. */
    public interface Task {
        void run() throws IOException;
    }

    private final Executor worker;
    private final @Nullable WatchedWorker watched;
    private final Executor loop;

    public DiskQueue(Disk disk, String name, Executor loop) {
        Executor made = disk.newWorker(name);
        this.watched = made instanceof WatchedWorker known ? known : null;
        this.worker = watched == null ? made : watched.worker;
        this.loop = loop;
    }

    /** Results arrive in the order of submission. All fail at once if the disk is a {@link WatchedDisk} that is given up. */
    public <T> CompletableFuture<T> submit(Job<T> job) {
        return submit(job, false);
    }

    private <T> CompletableFuture<T> submit(Job<T> job, boolean brief) {
        CompletableFuture<T> result = new CompletableFuture<>();
        if (!admit(result)) {
            return result;
        }
        Runnable work = () -> {
            T value;
            try {
                value = runWatched(job);
            } catch (IOException | RuntimeException e) {
                answer(result, () -> result.completeExceptionally(e));
                return;
            }
            answer(result, () -> result.complete(value));
        };
        if (worker instanceof Worker real) {
            real.execute(work, brief);
        } else {
            worker.execute(work);
        }
        return result;
    }

    private boolean admit(CompletableFuture<?> result) {
        if (watched != null) {
            LoopThread.check(loop);
            IOException abandoned = watched.abandoned();
            if (abandoned != null) {
                loop.execute(() -> result.completeExceptionally(abandoned));
                return false;
            }
            watched.submitted(result);
        }
        return true;
    }

    private <T> T runWatched(Job<T> job) throws IOException {
        if (watched == null) {
            return job.run();
        }
        watched.runOn(Thread.currentThread());
        try {
            return job.run();
        } finally {
            watched.runOn(null);
        }
    }

    private void answer(CompletableFuture<?> result, Runnable outcome) {
        loop.execute(() -> {
            if (watched != null) {
                watched.ended(result);
            }
            outcome.run();
        });
    }

    public CompletableFuture<Boolean> run(Task task) {
        return run(task, false);
    }

    /** Hands the end of work that needs no worker to the loop. If that answers false, the task does it after all. */
    CompletableFuture<Boolean> runUnless(CompletableFuture<Boolean> started, Task task) {
        CompletableFuture<Boolean> heard = new CompletableFuture<>();
        if (watched != null) {
            // Nothing is started on a disk that has failed, as one that was given up has.
            watched.submitted(heard);
        }
        var _ = started.whenComplete((done, failure) -> answer(heard, () -> {
            var _ = failure == null ? heard.complete(done) : heard.completeExceptionally(failure);
        }));
        return heard.thenCompose(done -> done ? heard : run(task));
    }

    /** @param brief whether the task seldom waits for the drive */
    CompletableFuture<Boolean> run(Task task, boolean brief) {
        return submit(
                () -> {
                    task.run();
                    return true;
                },
                brief);
    }
}
