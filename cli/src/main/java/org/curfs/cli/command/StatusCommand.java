package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.count;
import static org.curfs.cli.console.Terminal.size;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.Json;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.protocol.meta.LanStatus;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "status",
        description = "Show a pool's health, space and disks. Exits 0 if ok, 1 if degraded, 2 if failed.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class StatusCommand implements Callable<Integer> {
    /** For commands whose lower codes tell the pool's health. */
    static final int EXIT_UNKNOWN = 3;

    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Parameters(paramLabel = "POOL", description = "A mount point, or a curfs:// address.")
    String pool;

    @Override
    public Integer call() throws IOException {
        PoolHandle mounted = PoolHandle.of(pool);
        StatusReport report;
        try {
            report = mounted.ask(new GetStatus());
        } catch (MountedPool.NoAnswerException e) {
            report = StatusReport.failed(mounted.place(), Refusal.sentence(e));
        }
        if (json) {
            Terminal.result(Json.write(report));
        } else {
            print(report);
        }
        return report.exitCode();
    }

    private static void print(StatusReport report) {
        row("Pool", report.mountPoint());
        StatusReport.Figures figures = report.pool();
        if (figures == null) {
            row("Health", report.health());
            row("Reason", String.valueOf(report.reason()));
            return;
        }
        StatusReport.LanReport lan = report.lan();
        if (lan == null
                || figures.failedStripes() > 0
                || !report.affectedFiles().isEmpty()) {
            row(
                    "Health",
                    report.health() + "; "
                            + (report.affectedFiles().isEmpty()
                                    ? margin(figures)
                                    : "some files cannot be read in full"));
        } else {
            row("Health", report.health());
            row("Data", margin(lan.dataCanLose(), "disk"));
            row("Meta", margin(lan.metadataCanLose(), "meta server"));
        }
        row("Code", figures.code());
        row("Space", size(figures.usedBytes()) + " used, " + size(figures.availableBytes()) + " available");
        row(
                "Stripes",
                figures.stripes() + " (" + figures.degradedStripes() + " degraded, " + figures.failedStripes()
                        + " failed)");
        WorkReport work = report.work();
        if (work != null && !work.doing().isEmpty()) {
            row("Work", work.doing());
        }
        if (report.pid() != null) {
            row("Process", String.valueOf(report.pid()));
            row("Log", String.valueOf(report.log()));
        }
        if (lan != null) {
            lan.members().forEach(member -> row("Member", member.address() + " (" + member.state() + ")"));
        }
        Terminal.result("");
        diskRow("DISK", "STATE", "DRIVE", "ERRORS", "FREE", "PATH");
        for (StatusReport.DiskReport disk : report.disks()) {
            String remarks = String.join("; ", remarks(disk));
            diskRow(
                    Integer.toString(disk.id()),
                    disk.state(),
                    disk.verdict(),
                    Long.toString(disk.ioErrors() + disk.checksumErrors()),
                    disk.totalBytes() == 0 ? "-" : size(disk.freeBytes()),
                    (disk.server() == null ? "" : disk.server() + " ")
                            + disk.path()
                            + (remarks.isEmpty() ? "" : "  (" + remarks + ")"));
        }
        printTrouble(report);
    }

    /** What cannot be repaired, which files that affects, and what to do. */
    static void printTrouble(StatusReport report) {
        WorkReport work = report.work();
        if (work != null && work.stripesBlocked() > 0) {
            row("Blocked", count(work.stripesBlocked(), "stripe") + ": " + work.obstacle());
        }
        List<String> files = report.affectedFiles();
        files.forEach(path -> row("Damaged", report.mountPoint() + path));
        if (work != null && !report.affectedFilesComplete()) {
            row("Damaged", files.isEmpty() ? "the search for the files goes on; ask again" : "and perhaps more");
        }
        if (report.next() != null) {
            row("Next", report.next());
        }
    }

    private static List<String> remarks(StatusReport.DiskReport disk) {
        List<String> remarks = new ArrayList<>();
        if (!disk.reason().isEmpty()) {
            remarks.add(disk.reason());
        } else if (disk.staleChunks() > 0) {
            remarks.add(count(disk.staleChunks(), "stale chunk"));
        }
        if (disk.draining()) {
            remarks.add("draining, " + count(disk.chunks(), "chunk") + " left");
        }
        if (!disk.expected().equals("none")) {
            remarks.add(disk.expected() + " expected");
        }
        if (disk.reason().isEmpty() && List.of("watch", "failing").contains(disk.verdict())) {
            remarks.add(disk.verdictReasons().getFirst());
        }
        return remarks;
    }

    private static String margin(StatusReport.Figures figures) {
        if (figures.failedStripes() > 0 || figures.lossesTolerated() < 0) {
            return "some data cannot be read until disks come back";
        }
        return figures.lossesTolerated() == 0
                ? "the loss of another disk would lose data"
                : "survives the loss of any " + count(figures.lossesTolerated(), "disk");
    }

    private static String margin(LanStatus.Margin margin, String part) {
        return "can lose " + count(margin.disks(), part) + ", or " + count(margin.hosts(), "host");
    }

    private static void row(String name, String value) {
        Terminal.result(String.format(Locale.ROOT, "%-9s%s", name + ":", value));
    }

    private static void diskRow(String id, String state, String drive, String errors, String free, String path) {
        Terminal.result(
                String.format(Locale.ROOT, "%4s  %-8s %-8s %6s %10s  %s", id, state, drive, errors, free, path));
    }
}
