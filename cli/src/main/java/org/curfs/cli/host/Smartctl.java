package org.curfs.cli.host;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.BadReportException;
import org.curfs.meta.health.SmartReport;

/** Asks smartctl about the drives behind a directory. Blocks. */
public final class Smartctl {
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final Path BLOCK_DEVICES = Path.of("/sys/class/block");

    private Smartctl() {}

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

    /** A drive that is asleep is left so, and is unknown. */
    public static Assessment assess(String drive) {
        Process process;
        try {
            process = new ProcessBuilder("smartctl", "--json", "--all", "--nocheck=standby", drive)
                    .redirectInput(new File("/dev/null"))
                    .redirectError(ProcessBuilder.Redirect.DISCARD)
                    .start();
        } catch (IOException _) {
            return Assessment.unknown("smartctl is not installed");
        }
        CompletableFuture.delayedExecutor(PATIENCE.toSeconds(), TimeUnit.SECONDS)
                .execute(process::destroyForcibly);
        try (InputStream report = process.getInputStream()) {
            return SmartReport.parse(report.readNBytes(SmartReport.MAX_BYTES + 1))
                    .assessment();
        } catch (IOException | BadReportException e) {
            return Assessment.unknown("smartctl gave no report on " + drive + ", as " + e.getMessage());
        } finally {
            process.destroyForcibly();
        }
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
