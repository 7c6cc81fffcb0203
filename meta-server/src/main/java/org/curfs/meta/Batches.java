package org.curfs.meta;

import java.util.ArrayList;
import java.util.List;

/** Cuts long lists, so that each message and each command stays small. */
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
}
