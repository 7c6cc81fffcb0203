package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.control.Sockets;
import org.curfs.cli.host.Processes;

/** Where a mount logs: one file for each mount point, so that the log of a crash is next to that of the recovery. */
final class LogFiles {
    private static final int MAX_NAME_LENGTH = 200;

    private LogFiles() {}

    static Path of(Path mountPoint) throws IOException {
        String name = mountPoint.toString().substring(1).replaceAll("[^A-Za-z0-9_]+", "-");
        return directory(mountPoint).resolve(name.substring(Math.max(0, name.length() - MAX_NAME_LENGTH)) + ".log");
    }

    private static Path directory(Path mountPoint) throws IOException {
        Path wanted = wantedDirectory().toAbsolutePath();
        // A pool that logged into itself would wait for itself.
        if (!wanted.startsWith(mountPoint)) {
            try {
                Files.createDirectories(
                        wanted, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            } catch (IOException e) {
                return Sockets.ownDirectory();
            }
            if (Files.isWritable(wanted)) {
                return wanted;
            }
        }
        return Sockets.ownDirectory();
    }

    private static Path wantedDirectory() throws IOException {
        String chosen = LogSetup.chosenDirectory();
        String state = System.getenv().getOrDefault("XDG_STATE_HOME", "");
        if (!chosen.isEmpty()) {
            return Path.of(chosen);
        }
        if (Processes.uid() == 0) {
            return Path.of("/var/log/curfs");
        }
        return state.isEmpty()
                ? Path.of(System.getProperty("user.home"), ".local/state/curfs")
                : Path.of(state, "curfs");
    }
}
