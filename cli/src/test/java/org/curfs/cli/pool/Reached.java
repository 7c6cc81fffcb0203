package org.curfs.cli.pool;

import java.util.Map;
import java.util.TreeMap;

/** How often seeds have taken each rare path. */
final class Reached {
    private final Map<String, Long> counts = new TreeMap<>();

    void add(String path) {
        add(path, 1);
    }

    void add(String path, long times) {
        if (times > 0) {
            counts.merge(path, times, Long::sum);
        }
    }

    Map<String, Long> counts() {
        return counts;
    }
}
