package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.count;
import static org.curfs.cli.console.Terminal.size;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.LanStatus;

/** The text of {@code curfs status}: how the pool is and what to do, then its parts. */
final class StatusScreen {
    private static final int FILES_LISTED = 5;

    private final StatusReport report;
    private final boolean all;
    private final List<String> lines = new ArrayList<>();

    private StatusScreen(StatusReport report, boolean all) {
        this.report = report;
        this.all = all;
    }

    /** @param all whether to list everything, also if that takes more than a screen */
    static List<String> of(StatusReport report, boolean all) {
        StatusScreen screen = new StatusScreen(report, all);
        screen.addAll();
        return screen.lines;
    }

    /** What cannot be repaired, which files that affects, and what to do. */
    static List<String> trouble(StatusReport report) {
        StatusScreen screen = new StatusScreen(report, false);
        screen.addTrouble();
        return screen.lines;
    }

    private void addAll() {
        row("Pool", report.mountPoint());
        StatusReport.Figures figures = report.pool();
        WorkReport work = report.work();
        if (figures == null || work == null) {
            row("Health", report.health());
            row("Reason", String.valueOf(report.reason()));
            return;
        }
        StatusReport.LanReport lan = report.lan();
        if (lan == null || report.hasUnreadableData()) {
            row("Health", report.health() + "; " + report.margin());
        } else {
            row("Health", report.health());
            row("Data", margin(lan.dataCanLose(), "disk"));
            row("Meta", margin(lan.metadataCanLose(), "meta server"));
        }
        Integer drives = figures.driveLossesTolerated();
        if (drives != null && !report.hasUnreadableData()) {
            row(
                    "Drives",
                    "some disks share one, so " + (drives == 0 ? "no drive" : count(drives, "drive")) + " may be lost");
        }
        if (report.readOnly() != null) {
            row("Mode", "read-only, and nothing is repaired, as " + report.readOnly());
        }
        addTrouble();
        addWork(work);
        row(
                "Space",
                space(figures)
                        + (report.hasUnreadableData() ? "" : " (" + (int) (100 * figures.fullness()) + "% full)"));
        row("Code", figures.code() + "; " + stripes(figures, work));
        if (lan != null) {
            row(
                    "Members",
                    lan.members().stream()
                            .map(member -> member.address() + " (" + member.state() + ")")
                            .collect(Collectors.joining(", ")));
        }
        if (report.pid() != null) {
            row("Process", report.pid() + (report.log() == null ? "" : ", which logs to " + report.log()));
        }
        if (!report.disks().isEmpty()) {
            lines.add("");
            lines.addAll(DiskTable.of(report.disks(), all));
        }
    }

    private void addTrouble() {
        WorkReport work = report.work();
        if (work != null && work.stripesBlocked() > 0) {
            row("Blocked", count(work.stripesBlocked(), "stripe") + ": " + work.obstacle());
        }
        List<String> files = report.affectedFiles();
        int listed = all || files.size() <= FILES_LISTED + 1 ? files.size() : FILES_LISTED;
        files.subList(0, listed).forEach(path -> row("Damaged", report.mountPoint() + path));
        boolean complete = work == null || report.affectedFilesComplete();
        if (listed < files.size()) {
            row(
                    "Damaged",
                    "and " + (complete ? "" : "at least ") + (files.size() - listed)
                            + " more; 'curfs status --all' lists them");
        } else if (!complete) {
            row("Damaged", files.isEmpty() ? "the search for the files goes on; ask again" : "and perhaps more");
        }
        if (report.next() != null) {
            row("Next", report.next());
        }
    }

    private void addWork(WorkReport work) {
        WorkReport.Job job = work.job();
        if (job != null) {
            Long secondsLeft = job.secondsLeft();
            row(
                    "Work",
                    job.kind() + ": " + (int) (100 * job.fraction()) + "%, "
                            + count(job.stripes() - job.stripesDone(), "stripe") + " left"
                            + (secondsLeft == null ? "" : ", " + Terminal.timeLeft(secondsLeft)));
        }
        String running = job == null ? "" : job.kind();
        Healing.Scrubbed scrub = work.scrub();
        if (scrub.left() > 0 && !running.equals("scrubbing")) {
            row("Waiting", "scrubbing, " + count(scrub.left(), "stripe") + " left");
        }
        if (work.stripesToBalance() > 0 && !running.equals("rebalancing")) {
            row("Waiting", "rebalancing, " + count(work.stripesToBalance(), "stripe") + " left");
        }
        if (work.lastScrub() != null) {
            row("Scrub", "the last one ended at " + work.lastScrub() + (scrub.left() == 0 ? outcome(scrub) : ""));
        }
    }

    private static String outcome(Healing.Scrubbed scrub) {
        return "; it checked " + (scrub.total() - scrub.skipped()) + " of " + count(scrub.total(), "stripe")
                + " and found " + count(scrub.faultyChunks(), "faulty chunk");
    }

    private static String space(StatusReport.Figures figures) {
        return size(figures.usedBytes()) + " used, " + size(figures.availableBytes()) + " available";
    }

    private static String stripes(StatusReport.Figures figures, WorkReport work) {
        return count(figures.stripes(), "stripe")
                + (figures.degradedStripes() > 0 ? ", " + figures.degradedStripes() + " degraded" : "")
                + (figures.failedStripes() > 0 ? ", " + figures.failedStripes() + " failed" : "")
                + (work.unprovenStripes() > 0 ? ", " + work.unprovenStripes() + " unproven" : "")
                + (work.disputedStripes() > 0 ? ", " + work.disputedStripes() + " disputed" : "");
    }

    private static String margin(LanStatus.Margin margin, String part) {
        return "can lose " + count(margin.disks(), part) + ", or " + count(margin.hosts(), "host");
    }

    private void row(String name, String value) {
        lines.add(ReportLine.format(name, value));
    }
}
