package org.curfs.cli.web;

import java.util.List;
import java.util.Map;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.Observe;
import org.curfs.cli.daemon.StatusReport;
import org.jspecify.annotations.Nullable;

/**
 * All the data that the dashboard's page shows. Unlike the JSON of {@code curfs status}, it may change with any
 * version.
 *
 * @param remarks on the disks, in their order
 */
record PageState(
        long nowMillis,
        long observedMillis,
        StatusReport status,
        String margin,
        List<String> remarks,
        List<String> damagedFiles,
        boolean damagedFilesComplete,
        GetStats.@Nullable Report stats,
        Map<String, Long> activeFiles,
        boolean mounted,
        List<ObservationInterval.Point> points) {

    static PageState of(Observer.Latest latest, long nowMillis, List<ObservationInterval.Point> points) {
        Observe.Observation observation = latest.observation();
        StatusReport status = observation.status();
        return new PageState(
                nowMillis,
                latest.millis(),
                status,
                status.margin(),
                status.disks().stream().map(StatusReport.DiskReport::remarks).toList(),
                latest.damagedFiles(),
                latest.damagedFilesComplete(),
                observation.stats(),
                observation.activeFiles(),
                !observation.requests().isEmpty(),
                points);
    }
}
