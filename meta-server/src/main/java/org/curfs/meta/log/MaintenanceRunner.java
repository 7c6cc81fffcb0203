package org.curfs.meta.log;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.curfs.common.Invariant;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;

/**
 * Runs the maintenance tasks of a {@link MirroredLog} one at a time: checkpoints, moves to other disks, and changes of
 * the roster. The legal moves of its state are:
 *
 * <pre>
 * Idle    -> Running    a task starts
 * Running -> Idle       it ends
 * Idle    -> Closed     the log is closed
 * Running -> Closing    the log is closed during a task
 * Closing -> Closed     that task ends
 * </pre>
 */
final class MaintenanceRunner {
    private sealed interface State {}

    private record Idle() implements State {}

    private record Running(CompletableFuture<Done> task) implements State {}

    private record Closing(CompletableFuture<Done> task) implements State {}

    private record Closed() implements State {}

    private final Runnable onSuccess;
    private final Consumer<Throwable> onFailure;
    private State state = new Idle();

    /** Both listeners hear of a task's end before those who wait for it do, and may start the next task. */
    MaintenanceRunner(Runnable onSuccess, Consumer<Throwable> onFailure) {
        this.onSuccess = onSuccess;
        this.onFailure = onFailure;
    }

    static CompletableFuture<Done> refuseAsClosed() {
        return Fault.UNAVAILABLE.failed("The metadata log is closed.");
    }

    boolean isBusy() {
        return state instanceof Running || state instanceof Closing;
    }

    boolean isClosed() {
        return state instanceof Closing || state instanceof Closed;
    }

    /** Succeeds when the task that is running now has ended, however it does. Another may have started by then. */
    CompletableFuture<Done> afterCurrentTask() {
        return switch (state) {
            case Running(var task) -> Futures.settled(task);
            case Closing(var task) -> Futures.settled(task);
            case Idle _, Closed _ -> Futures.done();
        };
    }

    /** Runs a task as soon as no other is running. */
    CompletableFuture<Done> run(Supplier<CompletableFuture<Done>> task) {
        return switch (state) {
            case Idle _ -> start(task);
            case Running _ -> afterCurrentTask().thenCompose(_ -> run(task));
            case Closing _, Closed _ -> refuseAsClosed();
        };
    }

    /** Starts no more tasks, and ends when none is running. */
    CompletableFuture<Done> close() {
        state = switch (state) {
            case Idle _ -> new Closed();
            case Running(var task) -> new Closing(task);
            case Closing _, Closed _ -> state;
        };
        return afterCurrentTask();
    }

    private CompletableFuture<Done> start(Supplier<CompletableFuture<Done>> task) {
        CompletableFuture<Done> ended = new CompletableFuture<>();
        state = new Running(ended);
        Futures.listen(
                Futures.attempt(task),
                done -> {
                    taskEnded();
                    onSuccess.run();
                    ended.complete(done);
                },
                failure -> {
                    taskEnded();
                    onFailure.accept(failure);
                    ended.completeExceptionally(failure);
                });
        return ended;
    }

    private void taskEnded() {
        Invariant.check(isBusy(), "only a task of the metadata log that has started can end");
        state = isClosed() ? new Closed() : new Idle();
    }
}
