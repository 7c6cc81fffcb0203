package org.curfs.cli.daemon;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.StatusReport.DiskReport;
import org.curfs.protocol.meta.DiskTrouble;

/**
 * The part of a pool's status whose changes trigger the health command.
 *
 * @param absentDisks missing or failed
 * @param failingDisks still serving, but predicted to fail
 * @param delayingDisks their drives hang or are very slow, and the pool waits for them
 */
record HealthSummary(
        String health,
        List<Integer> absentDisks,
        List<Integer> failingDisks,
        List<String> absentMembers,
        List<Integer> delayingDisks) {
    static final String SUMMARY = "CURFS_SUMMARY";
    private static final String UNKNOWN = "unknown";
    static final HealthSummary AT_START = new HealthSummary(UNKNOWN, List.of(), List.of(), List.of(), List.of());

    static HealthSummary of(StatusReport report) {
        return new HealthSummary(
                report.health(),
                report.disks().stream()
                        .filter(disk -> !disk.serves())
                        .map(DiskReport::id)
                        .toList(),
                report.disks().stream()
                        .filter(DiskReport::willFail)
                        .map(DiskReport::id)
                        .toList(),
                Optional.ofNullable(report.lan())
                        .map(StatusReport.LanReport::absentMembers)
                        .orElse(List.of()),
                report.disks().stream()
                        .filter(disk -> disk.has(DiskTrouble.HANGING) || disk.has(DiskTrouble.SLOW))
                        .map(DiskReport::id)
                        .toList());
    }

    /**
     * The event to report, if any. A pool that starts healthy is no event, nor is the return of one of several absent
     * disks.
     */
    Optional<String> eventSince(HealthSummary before) {
        if (!health.equals(before.health.equals(UNKNOWN) ? "ok" : before.health)) {
            return Optional.of("health");
        } else if (!before.absentDisks.containsAll(absentDisks)
                || !before.absentMembers.containsAll(absentMembers)
                || !before.delayingDisks.containsAll(delayingDisks)) {
            return Optional.of("loss");
        }
        return before.failingDisks.containsAll(failingDisks) ? Optional.empty() : Optional.of("prediction");
    }

    /** Scripts rely on these names. */
    Map<String, String> variables(String event, HealthSummary before, StatusReport report) {
        StatusReport.Figures pool = report.pool();
        return Map.ofEntries(
                Map.entry("CURFS_EVENT", event),
                Map.entry("CURFS_POOL", report.mountPoint()),
                Map.entry("CURFS_HEALTH", health),
                Map.entry("CURFS_PREVIOUS_HEALTH", before.health),
                Map.entry("CURFS_LOSSES_TOLERATED", pool == null ? "" : Integer.toString(pool.lossesTolerated())),
                Map.entry("CURFS_ABSENT_DISKS", joined(absentDisks, " ")),
                Map.entry("CURFS_FAILING_DISKS", joined(failingDisks, " ")),
                Map.entry(SUMMARY, Terminal.printable(summary(report))),
                Map.entry("CURFS_NEXT", Terminal.printable(Objects.requireNonNullElse(report.next(), ""))));
    }

    private String summary(StatusReport report) {
        return report.mountPoint() + (health.equals("failed") ? " has " : " is ") + health
                + clause("disk", absentDisks, "away")
                + clause("meta server", absentMembers, "away")
                + clause("disk", delayingDisks, "holding the pool up")
                + clause("disk", failingDisks, "predicted to fail")
                + "; " + report.margin();
    }

    private static String clause(String noun, List<?> names, String state) {
        if (names.isEmpty()) {
            return "";
        }
        return "; " + noun + (names.size() == 1 ? " " : "s ") + joined(names, ", ")
                + (names.size() == 1 ? " is " : " are ") + state;
    }

    private static String joined(List<?> names, String separator) {
        return names.stream().map(String::valueOf).collect(Collectors.joining(separator));
    }
}
