package org.curfs.bench.update;

import java.util.List;

/**
 * What one scheme did with one workload. Space is in multiples of the data.
 *
 * @param mergeSeconds to merge what the replay left in the logs
 * @param traffic of the replay and that merge
 * @param recoverySeconds of one failure, on average
 * @param space at even steps through the requests
 */
record Outcome(
        long requestedBytes,
        double replaySeconds,
        double mergeSeconds,
        Traffic traffic,
        double recoverySeconds,
        List<Space> space,
        double mergedSpace) {
    /**
     * What the files on the disks take beyond those of an empty pool, whose logs have their full size already.
     *
     * @param withLogs adds the part of the logs that is in use
     */
    record Space(double withoutLogs, double withLogs) {}

    double megabytesPerSecond() {
        return requestedBytes / 1e6 / replaySeconds;
    }

    double megabytesPerSecondWithMerge() {
        return requestedBytes / 1e6 / (replaySeconds + mergeSeconds);
    }

    double peakSpace() {
        return space.stream().mapToDouble(Space::withoutLogs).max().orElseThrow();
    }

    double peakSpaceWithLogs() {
        return space.stream().mapToDouble(Space::withLogs).max().orElseThrow();
    }
}
