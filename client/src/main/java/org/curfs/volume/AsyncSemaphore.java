package org.curfs.volume;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.protocol.Done;

/** Lets so many asynchronous actions run at once, first come first served. */
final class AsyncSemaphore {
    private final Queue<CompletableFuture<Done>> waiting = new ArrayDeque<>();
    private int free;

    AsyncSemaphore(int atOnce) {
        free = atOnce;
    }

    <T> CompletableFuture<T> run(Supplier<CompletableFuture<T>> action) {
        CompletableFuture<Done> turn = new CompletableFuture<>();
        if (free > 0) {
            free--;
            turn.complete(Done.DONE);
        } else {
            waiting.add(turn);
        }
        return turn.thenCompose(_ -> action.get()).whenComplete((_, _) -> {
            if (waiting.isEmpty()) {
                free++;
            } else {
                waiting.remove().complete(Done.DONE);
            }
        });
    }
}
