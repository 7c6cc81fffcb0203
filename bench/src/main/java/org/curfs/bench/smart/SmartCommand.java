package org.curfs.bench.smart;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.format.DateTimeParseException;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.bench.smart.DriveStats.Drive;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.BadReportException;
import org.curfs.meta.health.SmartReport;
import org.curfs.meta.health.Verdict;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "smart", description = "Reports the detection and false-alarm rates of the verdict on drives.")
public final class SmartCommand implements Callable<Integer> {
    @Spec
    private CommandSpec spec;

    @Parameters(
            paramLabel = "PATH",
            description =
                    "A Backblaze Drive Stats file (.csv, .csv.gz), a smartctl report (.json), or a directory of them.")
    private Path path;

    @Override
    public Integer call() throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        for (Path file : files()) {
            try {
                if (file.toString().endsWith(".json")) {
                    Assessment assessment =
                            SmartReport.parse(Files.readAllBytes(file)).assessment();
                    out.printf(
                            "%-14s %-8s %s%n",
                            file.getFileName(),
                            assessment.verdict().word(),
                            assessment.reasons().getFirst());
                } else {
                    score(out, file, DriveStats.read(file));
                }
            } catch (IOException | BadReportException | NumberFormatException | DateTimeParseException e) {
                throw new ParameterException(
                        spec.commandLine(), "Cannot read " + file + ": " + e.getMessage() + ".", e);
            }
        }
        return 0;
    }

    private List<Path> files() throws IOException {
        try (Stream<Path> all =
                Files.isDirectory(path) ? Files.list(path) : Stream.of(path).filter(Files::exists)) {
            List<Path> files = all.filter(
                            file -> Stream.of(".json", ".csv", ".csv.gz").anyMatch(file.toString()::endsWith))
                    .sorted()
                    .toList();
            if (files.isEmpty()) {
                throw new ParameterException(
                        spec.commandLine(), "There is no .csv, .csv.gz or .json file at " + path + ".");
            }
            return files;
        }
    }

    private static void score(PrintWriter out, Path file, Collection<Drive> drives) {
        List<Drive> failed = drives.stream().filter(Drive::failed).toList();
        List<Drive> others = drives.stream().filter(drive -> !drive.failed()).toList();
        out.printf("%s: %d drives, of which %d failed%n", file.getFileName(), drives.size(), failed.size());
        for (Verdict level : List.of(Verdict.WATCH, Verdict.FAILING)) {
            out.printf(
                    "  %-7s or worse in the last row: detected %s, false alarms %s%n",
                    level.word(),
                    share(endingAt(level, failed), failed.size()),
                    share(endingAt(level, others), others.size()));
            if (drives.stream().anyMatch(drive -> drive.days() > 1)) {
                long[] days = failed.stream()
                        .mapToLong(drive -> drive.warningDays(level))
                        .filter(d -> d >= 1)
                        .sorted()
                        .toArray();
                long alarms = others.stream()
                        .filter(drive -> drive.warningDays(level) >= 0)
                        .count();
                out.printf(
                        "    a day or more ahead: detected %s, median warning %d days; false alarms on any day %s%n",
                        share(days.length, failed.size()),
                        days.length == 0 ? 0 : days[days.length / 2],
                        share(alarms, others.size()));
            }
        }
    }

    private static long endingAt(Verdict level, List<Drive> drives) {
        return drives.stream().filter(drive -> drive.endsAtLeast(level)).count();
    }

    private static String share(long part, long whole) {
        return "%d (%.1f%%)".formatted(part, whole == 0 ? 0 : 100.0 * part / whole);
    }
}
