package org.curfs.cli.replay;

import java.util.Collections;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of byte offsets, as disjoint ranges. */
final class Ranges {
    private final NavigableMap<Long, Long> endsByStart = new TreeMap<>();

    void add(long start, long end) {
        Map.Entry<Long, Long> before = endsByStart.floorEntry(start);
        long from = before != null && before.getValue() >= start ? before.getKey() : start;
        NavigableMap<Long, Long> swallowed = endsByStart.subMap(from, true, end, true);
        long to =
                swallowed.isEmpty() ? end : Math.max(end, swallowed.lastEntry().getValue());
        swallowed.clear();
        endsByStart.put(from, to);
    }

    Map<Long, Long> endsByStart() {
        return Collections.unmodifiableMap(endsByStart);
    }
}
