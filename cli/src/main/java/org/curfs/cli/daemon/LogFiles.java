package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.control.Sockets;
import org.curfs.cli.host.HostFiles;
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
        // The log must not lie in the pool, which would then wait for itself.
        if (!wanted.startsWith(mountPoint)) {
            try {
                Files.createDirectories(wanted, HostFiles.OWNER_ONLY);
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

        if (!chosen.isEmpty()) {
            return Path.of(chosen);
        }
        return Processes.uid() == 0 ? Path.of("/var/log/curfs") : HostFiles.userState();
    }
}
