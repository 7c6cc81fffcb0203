package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;

/** Keeps some reads under way, in bounded memory, and hands their results over in order on the caller's thread. */
final class ReadPipeline {
    private static final long MAX_BYTES = 64 << 20;
    private static final long LEAST_BYTES = MAX_BYTES / 64;

    /** Takes a result. */
    interface Taker<T> {
        void take(T result) throws IOException;
    }

    private record Step<T>(long bytes, CompletableFuture<T> result, Taker<T> taker) {
        void finish() throws IOException {
            taker.take(result.join());
        }
    }

    private final Deque<Step<?>> steps = new ArrayDeque<>();
    private long heldBytes;

    <T> void add(long bytes, CompletableFuture<T> result, Taker<T> taker) throws IOException {
        steps.add(new Step<>(Math.max(bytes, LEAST_BYTES), result, taker));
        heldBytes += steps.getLast().bytes();
        while (heldBytes >= MAX_BYTES) {
            finishFirst();
        }
    }

    void drain() throws IOException {
        while (!steps.isEmpty()) {
            finishFirst();
        }
    }

    private void finishFirst() throws IOException {
        heldBytes -= steps.getFirst().bytes();
        steps.removeFirst().finish();
    }
}
