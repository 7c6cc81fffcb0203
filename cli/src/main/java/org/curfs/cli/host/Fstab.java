package org.curfs.cli.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.curfs.cli.console.Terminal;

/**
 * Reads {@code /etc/fstab}, so that a server started at boot can wait until the drives under its directories are
 * mounted.
 */
public final class Fstab {
    private static final Duration POLL = Duration.ofMillis(200);

    private final List<Path> points = new ArrayList<>();

    private Fstab(String text, MountTable mounted) throws IOException {
        for (String line : text.lines().map(String::strip).toList()) {
            List<String> fields = List.of(line.split("[ \t]+", -1));
            if (line.startsWith("#") || fields.size() < 3 || !fields.get(1).startsWith("/")) {
                continue;
            }
            if (fields.size() < 4 || !List.of(fields.get(3).split(",", -1)).contains("noauto")) {
                points.add(mounted.resolve(Path.of(MountTable.unescape(fields.get(1)))));
            }
        }
    }

    /**
     * Returns once the drives under these directories are mounted, or the time is up. The wait is limited because a
     * pool must start even if a drive has died.
     */
    public static void awaitDrives(List<Path> directories, Duration patience) throws IOException {
        Path file = Path.of(System.getenv().getOrDefault("LIBMOUNT_FSTAB", "/etc/fstab"));
        if (!Files.isReadable(file)) {
            return;
        }
        Fstab fstab = new Fstab(new String(Files.readAllBytes(file), UTF_8), MountTable.read());
        long start = System.nanoTime();
        List<Path> told = List.of();
        for (List<Path> late = fstab.late(directories); !late.isEmpty(); late = fstab.late(directories)) {
            String names = String.join(", ", late.stream().map(Path::toString).toList());
            if (patience.minusNanos(System.nanoTime() - start).isNegative()) {
                Terminal.warn("Going on with no drive mounted at " + names + ".");
                return;
            }
            if (!late.equals(told)) {
                told = late;
                Terminal.note("Waiting for a drive to be mounted at " + names + ".");
                Supervisor.status("Waiting for a drive to be mounted at " + names + ".");
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
    }

    private List<Path> late(List<Path> directories) throws IOException {
        MountTable mounted = MountTable.read();
        List<Path> resolved = new ArrayList<>();
        for (Path directory : directories) {
            resolved.add(mounted.resolve(directory));
        }
        return points.stream()
                .filter(point -> point.getParent() != null && !mounted.hasMountAt(point))
                .filter(point -> resolved.stream().anyMatch(directory -> directory.startsWith(point)))
                .distinct()
                .toList();
    }
}
