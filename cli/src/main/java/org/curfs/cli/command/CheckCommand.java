package org.curfs.cli.command;

import static org.curfs.cli.command.Row.row;
import static org.curfs.cli.console.Terminal.count;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.rescue.Check;
import org.curfs.cli.rescue.CheckReport;
import org.curfs.cli.rescue.IdleDisks;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "check",
        description =
                "Verify an unmounted pool without changing it, and name damaged files. Exits 0 if ok, 1 if all can be repaired, 2 if not.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class CheckCommand implements Callable<Integer> {
    @Mixin
    JsonFlag output;

    @Parameters(
            paramLabel = "DISK",
            arity = "1..*",
            description = "The disks in any order, or the directory of 'curfs up'.")
    List<String> paths = List.of();

    @Override
    public Integer call() throws IOException {
        CheckReport report;
        try (IdleDisks disks = IdleDiskArguments.lock(paths, "unmount it and give those, or run 'curfs scrub' on it")) {
            report = Check.run(disks, Terminal::progress);
        }
        output.print(report, () -> print(report));
        return report.exitCode();
    }

    private static void print(CheckReport report) {
        row("Health", report.health());
        row(
                "Checked",
                count(
                                report.disks().stream()
                                        .filter(disk -> !disk.state().equals("missing"))
                                        .count(),
                                "disk") + ", " + count(report.files(), "file") + ", "
                        + count(report.stripes(), "stripe") + " (" + report.degradedStripes() + " degraded)");
        if (report.openLanes() > 0) {
            row("Logs", count(report.openLanes(), "lane") + " not merged; the next mount recovers that by itself");
        }
        report.problems().forEach(problem -> row("Problem", problem));
        for (CheckReport.DiskReport disk : report.disks()) {
            if (disk.badChunks() > 0) {
                row("Problem", disk.path() + " has " + count(disk.badChunks(), "damaged or stale chunk") + ".");
            }
        }
        report.repairableFiles().forEach(path -> row("Damaged", path + "  (can be repaired)"));
        report.lostFiles().forEach(path -> row("Lost", path + "  (cannot be read in full)"));
        if (report.next() != null) {
            row("Next", report.next());
        }
    }
}
