package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.size;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.GetStats;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "stats",
        description = "Show what a pool's disks have done since it was mounted, and what its logs hold.")
final class StatsCommand implements Callable<Integer> {
    @Mixin
    JsonFlag output;

    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        GetStats.Report report = pool.ask(new GetStats());
        output.print(asJson(report), () -> print(report));
        return 0;
    }

    private static Map<String, Object> asJson(GetStats.Report report) {
        Map<String, Object> totals = new LinkedHashMap<>(report.totals());
        totals.put("matrix_cache_hit_rate", report.matrixCacheHitRate());
        Map<String, Object> object = new LinkedHashMap<>(totals);
        object.put("totals", totals);
        object.put("disks", report.disks());
        return object;
    }

    private static void print(GetStats.Report report) {
        report.totals()
                .forEach((name, value) -> Terminal.result(String.format(
                        Locale.ROOT,
                        "%-22s%12s",
                        name.replaceFirst("_bytes$", "").replace('_', ' '),
                        name.endsWith("_bytes") ? size(value) : value)));
        Terminal.result(String.format(
                Locale.ROOT, "%-22s%11.1f%%", "matrix cache hit rate", 100 * report.matrixCacheHitRate()));
        Terminal.result("");
        row("DISK", "READ", "WRITTEN", "ORIGINALS", "PATH");
        for (GetStats.DiskReport disk : report.disks()) {
            row(
                    Integer.toString(disk.id()),
                    bytes(disk, "disk_read_bytes"),
                    bytes(disk, "disk_write_bytes"),
                    bytes(disk, "original_read_bytes"),
                    disk.path());
        }
    }

    private static String bytes(GetStats.DiskReport disk, String name) {
        Long value = disk.counters().get(name);
        return value == null ? "-" : size(value);
    }

    private static void row(String id, String read, String written, String originals, String path) {
        Terminal.result(String.format(Locale.ROOT, "%4s %11s %11s %11s  %s", id, read, written, originals, path));
    }
}
