package org.curfs.protocol.loop;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Runs asynchronous actions one after another, in the order given, whether or not they fail. */
public final class Sequence {
    private final Queue<Supplier<CompletableFuture<?>>> waiting = new ArrayDeque<>();
    private boolean busy;

    public <T> CompletableFuture<T> run(Supplier<CompletableFuture<T>> action) {
        CompletableFuture<T> result = new CompletableFuture<>();
        waiting.add(() -> {
            CompletableFuture<T> running = Futures.attempt(action);
            return running.handle((value, failure) ->
                    failure == null ? result.complete(value) : result.completeExceptionally(failure));
        });
        if (!busy) {
            busy = true;
            Futures.detach(Futures.repeat(this::next), "run a sequence");
        }
        return result;
    }

    public boolean isIdle() {
        return !busy;
    }

    private CompletableFuture<Boolean> next() {
        Supplier<CompletableFuture<?>> action = waiting.poll();
        if (action == null) {
            busy = false;
            return CompletableFuture.completedFuture(false);
        }
        return action.get().thenApply(_ -> true);
    }
}
