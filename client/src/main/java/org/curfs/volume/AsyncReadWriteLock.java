package org.curfs.volume;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.protocol.Done;

/** An asynchronous lock that many actions share or one holds alone, first come first served. */
final class AsyncReadWriteLock {
    private record Waiter(boolean alone, CompletableFuture<Done> admitted) {}

    private final Queue<Waiter> waiters = new ArrayDeque<>();
    private int inside;
    private boolean heldAlone;
    private boolean admitting;

    boolean isIdle() {
        return inside == 0 && waiters.isEmpty();
    }

    <T> CompletableFuture<T> shared(Supplier<CompletableFuture<T>> action) {
        return run(false, action);
    }

    <T> CompletableFuture<T> alone(Supplier<CompletableFuture<T>> action) {
        return run(true, action);
    }

    private <T> CompletableFuture<T> run(boolean alone, Supplier<CompletableFuture<T>> action) {
        Waiter waiter = new Waiter(alone, new CompletableFuture<>());
        CompletableFuture<T> result = waiter.admitted()
                .thenCompose(_ -> action.get())
                .whenComplete((_, _) -> {
                    inside--;
                    admit();
                });
        waiters.add(waiter);
        admit();
        return result;
    }

    private void admit() {
        if (admitting) {
            return;
        }
        admitting = true;
        while (!waiters.isEmpty()
                && (inside == 0 || !(heldAlone || waiters.element().alone()))) {
            Waiter waiter = waiters.remove();
            heldAlone = waiter.alone();
            inside++;
            waiter.admitted().complete(Done.DONE);
        }
        admitting = false;
    }
}
