package org.curfs.meta;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.curfs.protocol.loop.Futures;

/** Splits long lists into batches, so that each message and each command stays small. */
final class Batches {
    private Batches() {}

    /** At least one batch, even of no items. */
    static <T> List<List<T>> of(List<T> items, int most) {
        List<List<T>> batches = new ArrayList<>();
        for (int start = 0; start == 0 || start < items.size(); start += most) {
            batches.add(List.copyOf(items.subList(start, Math.min(items.size(), start + most))));
        }
        return batches;
    }

    /** Starts an action for each batch at once, and waits for all. An empty list is one batch. */
    static <T> CompletableFuture<?> forEach(List<T> items, int most, Function<List<T>, CompletableFuture<?>> action) {
        if (items.size() <= most) {
            return action.apply(items);
        }
        return Futures.all(of(items, most).stream().map(action).toList());
    }
}
