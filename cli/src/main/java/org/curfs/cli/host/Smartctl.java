package org.curfs.cli.host;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.curfs.common.Internal;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.BadReportException;
import org.curfs.meta.health.SmartReport;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Finds the drives under a directory, and runs {@code smartctl} to assess their health. Blocking. */
public final class Smartctl {
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final Path BLOCK_DEVICES = Path.of("/sys/class/block");

    /** The process that has outlived its deadline on each drive. One that waits for a hung drive cannot be killed. */
    private static final Map<String, Process> OVERDUE = new ConcurrentHashMap<>();

    /**
     * The configured device types. Like the drives, they belong to the machine, and so apply to all that this process
     * serves.
     */
    private static volatile List<DeviceType> types = List.of();

    /**
     * The arguments of one run of smartctl: a drive, and perhaps its device type.
     *
     * @param type for its {@code -d}, or null to let it find that out
     */
    @Internal
    public record Query(String drive, @Nullable String type) {}

    private Smartctl() {}

    @Internal
    public static void useTypes(List<DeviceType> wanted) {
        types = List.copyOf(wanted);
    }

    /** What to ask about a disk. A RAID controller shows several drives as one, and each has a type of its own. */
    @Internal
    public static List<Query> queriesFor(Path disk) {
        return queries(disk, drivesOf(disk), types);
    }

    static List<Query> queries(Path disk, List<String> drives, List<DeviceType> types) {
        List<Query> queries = new ArrayList<>();
        for (String drive : drives) {
            List<Query> typed = types.stream()
                    .filter(type -> type.names(disk) || type.names(Path.of(drive)))
                    .map(type -> new Query(drive, type.type()))
                    .toList();
            queries.addAll(typed.isEmpty() ? List.of(new Query(drive, null)) : typed);
        }
        return queries;
    }

    /** The whole drives under a directory's file system: one for a partition, and perhaps several for LVM or RAID. */
    public static List<String> drivesOf(Path directory) {
        try {
            String source = Files.getFileStore(directory).name();
            if (!source.startsWith("/dev/")) {
                return List.of();
            }
            Path device = Files.exists(Path.of(source)) ? Path.of(source).toRealPath() : Path.of(source);
            return wholeDrives(String.valueOf(device.getFileName())).stream()
                    .distinct()
                    .toList();
        } catch (IOException _) {
            return List.of();
        }
    }

    /** A sleeping drive is not woken, and its verdict is unknown. */
    public static Assessment assess(String drive) {
        return assess(new Query(drive, null));
    }

    @Internal
    public static Assessment assess(Query query) {
        return assess("smartctl", query, PATIENCE);
    }

    static Assessment assess(String program, Query query, Duration patience) {
        String drive = query.drive();
        OVERDUE.values().removeIf(process -> !process.isAlive());
        if (OVERDUE.containsKey(drive)) {
            return Assessment.unknown("an earlier smartctl still waits for " + drive);
        }
        List<String> command = new ArrayList<>(List.of(program, "--json", "--all", "--nocheck=standby"));
        Optional.ofNullable(query.type()).ifPresent(type -> command.addAll(List.of("-d", type)));
        command.add(drive);
        Process process;
        try {
            process = new ProcessBuilder(command)
                    .redirectInput(new File("/dev/null"))
                    .redirectError(ProcessBuilder.Redirect.DISCARD)
                    .start();
        } catch (IOException _) {
            return Assessment.unknown("smartctl is not installed");
        }
        try {
            return readReport(process)
                    .orTimeout(patience.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        } catch (CompletionException e) {
            Throwable cause = Futures.cause(e);
            if (cause instanceof TimeoutException) {
                OVERDUE.put(drive, process);
                return Assessment.unknown(
                        "smartctl gave no report on " + drive + " within " + patience.toSeconds() + " s");
            }
            return Assessment.unknown("smartctl gave no report on " + drive + ", as " + cause.getMessage());
        } finally {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.toHandle().destroyForcibly();
        }
    }

    /** On a thread of its own, since the read ends only when the process does. */
    private static CompletableFuture<Assessment> readReport(Process process) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try (InputStream report = process.getInputStream()) {
                        return SmartReport.parse(report.readNBytes(SmartReport.MAX_BYTES + 1))
                                .assessment();
                    } catch (IOException | BadReportException e) {
                        throw new CompletionException(e);
                    }
                },
                task -> Thread.ofPlatform().name("smartctl").daemon().start(task));
    }

    private static List<String> wholeDrives(String name) throws IOException {
        Path block = BLOCK_DEVICES.resolve(name);
        if (Files.exists(block.resolve("partition"))) {
            return wholeDrives(String.valueOf(block.resolve("..").toRealPath().getFileName()));
        }
        String[] parts = block.resolve("slaves").toFile().list();
        List<String> drives = new ArrayList<>();
        for (String part : parts == null ? new String[0] : parts) {
            drives.addAll(wholeDrives(part));
        }
        return drives.isEmpty() ? List.of("/dev/" + name) : drives;
    }
}
