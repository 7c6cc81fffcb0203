package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A queue of blocking I/O jobs for one disk. It runs them one at a time, in order, and hands each result to the event
 * loop.
 */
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
    private final JobWatcher watcher;
    private final Executor loop;
    private final Disk disk;
    private final String name;
    private @Nullable DiskQueue twin;

    public DiskQueue(Disk disk, String name, Executor loop) {
        this.disk = disk;
        this.name = name;
        Executor made = disk.newWorker(name);
        this.watcher = made instanceof WatchedWorker watched ? watched : JobWatcher.NONE;
        this.worker = made instanceof WatchedWorker watched ? watched.worker : made;
        this.loop = loop;
    }

    /**
     * Results arrive in the order of submission. All fail at once if the disk is a {@link WatchedDisk} that is given
     * up.
     */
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

    /** A second queue for the same disk, whose jobs run beside those of this one. Call it on the loop. */
    DiskQueue twin() {
        if (twin == null) {
            twin = new DiskQueue(disk, name, loop);
        }
        return twin;
    }

    private boolean admit(CompletableFuture<?> result) {
        IOException refusal = watcher.refusal(loop);
        if (refusal != null) {
            loop.execute(() -> result.completeExceptionally(refusal));
            return false;
        }
        watcher.submitted(result);
        return true;
    }

    private <T> T runWatched(Job<T> job) throws IOException {
        watcher.runOn(Thread.currentThread());
        try {
            return job.run();
        } finally {
            watcher.runOn(null);
        }
    }

    private void answer(CompletableFuture<?> result, Runnable outcome) {
        loop.execute(() -> {
            watcher.ended(result);
            outcome.run();
        });
    }

    public CompletableFuture<Boolean> run(Task task) {
        return run(task, false);
    }

    /** Hands the end of work that needs no worker to the loop. If that answers false, the task does it after all. */
    CompletableFuture<Boolean> runUnless(CompletableFuture<Boolean> started, Task task) {
        CompletableFuture<Boolean> heard = new CompletableFuture<>();
        // No refusal is due: a disk that was given up has failed, and nothing is started on a disk that has failed.
        watcher.submitted(heard);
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
