package org.curfs.system.simulation;

import java.util.Map;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How often seeds have taken each rare path. */
public final class PathCoverage {
    private static final Logger LOG = LoggerFactory.getLogger(PathCoverage.class);

    private final Map<String, Long> counts = new TreeMap<>();

    void add(String path) {
        add(path, 1);
    }

    void add(String path, long times) {
        if (times > 0) {
            LOG.debug("Reached: {}.", path);
            counts.merge(path, times, Long::sum);
        }
    }

    Map<String, Long> counts() {
        return counts;
    }
}
