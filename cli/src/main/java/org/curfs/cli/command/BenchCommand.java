package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.curfs.cli.bench.Bench;
import org.curfs.cli.bench.BenchReport;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.lan.PoolAddress;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "bench",
        description = "Measure any directory's file system for half a minute. Nothing that is there is changed.")
final class BenchCommand implements Callable<Integer> {
    private static final Duration LONGEST = Duration.ofDays(1);

    @Spec
    CommandSpec command;

    @Mixin
    JsonFlag output;

    @Option(
            names = "--time",
            paramLabel = "TIME",
            converter = Converter.ToDuration.class,
            description = "The longest that each of the eight cases runs (default: 3s).")
    Duration time = Duration.ofSeconds(3);

    @Option(
            names = "--size",
            paramLabel = "SIZE",
            converter = Converter.ToBytes.class,
            description = "The size of the large file (default: 256M). Twice as much must be free.")
    long sizeBytes = 256L << 20;

    @Parameters(paramLabel = "DIR", description = "A directory, in a pool or not.")
    String directory;

    @Override
    public Integer call() throws IOException {
        if (sizeBytes < Bench.LARGE_BYTES || time.compareTo(LONGEST) > 0) {
            throw new ParameterException(command.commandLine(), "--size must be at least 1M, and --time at most a day");
        }
        PoolAddress.refuse(directory);
        BenchReport report = Bench.run(Path.of(directory), sizeBytes, time);
        output.print(report, () -> print(report));
        return 0;
    }

    private static void print(BenchReport report) {
        Terminal.result(report.directory() + " (" + report.fileSystem() + "), with a file of "
                + Terminal.size(report.fileBytes()));
        Terminal.result("");
        row("CASE", "OPS/S", "THROUGHPUT", "MEDIAN", "99%", "MAX");
        for (BenchReport.Result result : report.cases()) {
            row(
                    result.name(),
                    String.format(Locale.ROOT, "%,.0f", result.operationsPerSecond()),
                    Terminal.size(Math.round(result.bytesPerSecond())) + "/s",
                    latency(result.latencyP50Seconds()),
                    latency(result.latencyP99Seconds()),
                    latency(result.latencyMaxSeconds()));
        }
        Terminal.result("");
        Terminal.result("The rates of seq-write and update-4k include a final sync; create-8k has none.");
        if (report.direct()) {
            Terminal.result("Reads and updates bypass this directory's page cache (O_DIRECT), but not the caches");
            Terminal.result("below it, such as those of a pool's disks: reads may well have come from memory.");
        } else {
            Terminal.result("4 KiB with O_DIRECT is not possible here, so reads and updates measure the page cache.");
        }
    }

    private static String latency(double seconds) {
        if (seconds >= 1) {
            return String.format(Locale.ROOT, "%.2f s", seconds);
        }
        return String.format(
                Locale.ROOT, seconds < 0.001 ? "%.3f ms" : seconds < 0.01 ? "%.2f ms" : "%.1f ms", seconds * 1000);
    }

    private static void row(String name, String rate, String throughput, String median, String tail, String most) {
        Terminal.result(String.format(
                Locale.ROOT, "%-18s %10s %13s %10s %10s %10s", name, rate, throughput, median, tail, most));
    }
}
