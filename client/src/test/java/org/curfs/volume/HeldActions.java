package org.curfs.volume;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Named asynchronous actions, each of which runs until the test ends it. */
final class HeldActions {
    private final Map<String, CompletableFuture<String>> running = new LinkedHashMap<>();

    Supplier<CompletableFuture<String>> named(String name) {
        return () -> running.computeIfAbsent(name, _ -> new CompletableFuture<>());
    }

    /** Those that have started and not ended, in the order of their starts. */
    List<String> running() {
        return List.copyOf(running.keySet());
    }

    /** The action's result is its name. */
    void finish(String name) {
        running.remove(name).complete(name);
    }

    void fail(String name) {
        running.remove(name).completeExceptionally(new IllegalStateException(name));
    }

    /** An action that throws before it has made a future. */
    static CompletableFuture<String> throwing() {
        throw new IllegalStateException("The action could not start.");
    }
}
