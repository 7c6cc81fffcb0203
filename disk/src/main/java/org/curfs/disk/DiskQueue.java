package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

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
    private final Executor loop;

    public DiskQueue(Disk disk, String name, Executor loop) {
        this.worker = disk.newWorker(name);
        this.loop = loop;
    }

    /** Results arrive in the order of submission. */
    public <T> CompletableFuture<T> submit(Job<T> job) {
        return submit(job, false);
    }

    private <T> CompletableFuture<T> submit(Job<T> job, boolean brief) {
        CompletableFuture<T> result = new CompletableFuture<>();
        Runnable work = () -> {
            Runnable outcome;
            try {
                T value = job.run();
                outcome = () -> result.complete(value);
            } catch (IOException | RuntimeException e) {
                outcome = () -> result.completeExceptionally(e);
            }
            loop.execute(outcome);
        };
        if (worker instanceof Worker real) {
            real.execute(work, brief);
        } else {
            worker.execute(work);
        }
        return result;
    }

    public CompletableFuture<Boolean> run(Task task) {
        return run(task, false);
    }

    /** Hands the end of work that needs no worker to the loop. If that answers false, the task does it after all. */
    CompletableFuture<Boolean> runUnless(CompletableFuture<Boolean> started, Task task) {
        CompletableFuture<Boolean> heard = new CompletableFuture<>();
        var _ = started.whenComplete((done, failure) -> loop.execute(() -> {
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
