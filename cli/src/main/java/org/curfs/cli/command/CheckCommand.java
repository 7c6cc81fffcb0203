package org.curfs.cli.command;

import static org.curfs.cli.command.ReportLine.row;
import static org.curfs.cli.console.Terminal.count;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.rescue.Check;
import org.curfs.cli.rescue.CheckReport;
import org.curfs.cli.rescue.IdleDisks;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "check",
        description =
                "Verify an unmounted pool without changing it, and name damaged files. Exits 0 if ok, 1 if all can be repaired, 2 if not.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class CheckCommand implements Callable<Integer> {
    @Mixin
    JsonFlag output;

    @Spec
    CommandSpec command;

    @Option(
            names = "--dir",
            paramLabel = "DIR",
            description = "For a LAN's disks: the directory of a stopped meta server, so that files can be named."
                    + " Give it for each one that is at hand, and the most up to date is used.")
    List<Path> directories = new ArrayList<>();

    @Option(
            names = "--backup",
            paramLabel = "FILE",
            description = "Take the files' names from this backup of the metadata.")
    @Nullable
    Path backup;

    @Parameters(
            paramLabel = "DISK",
            arity = "1..*",
            description = "The disks in any order, or the directory of 'curfs up'.")
    List<String> paths = List.of();

    @Override
    public Integer call() throws IOException {
        if (backup != null && !directories.isEmpty()) {
            throw new ParameterException(command.commandLine(), "Give either --dir or --backup");
        }
        CheckReport report;
        try (IdleDisks disks = IdleDiskArguments.lock(paths, "unmount it and give those, or run 'curfs scrub' on it")) {
            report = Check.run(disks, new Check.Source(directories, backup), Terminal::progress);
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
        if (report.unnamedLostStripes() > 0) {
            row("Lost", count(report.unnamedLostStripes(), "stripe") + " of unknown files  (cannot be read in full)");
        }
        report.unchecked().forEach(limit -> row("Limit", limit));
        if (report.next() != null) {
            row("Next", report.next());
        }
    }
}
