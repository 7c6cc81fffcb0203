package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.curfs.cli.host.Fstab;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option {@code --wait-for-drives}, for the commands that may start at boot before their drives are mounted. */
final class DriveWait {
    @Option(
            names = "--wait-for-drives",
            paramLabel = "TIME",
            converter = Converter.ToDuration.class,
            description = "First wait this long, at most, for the drives in /etc/fstab that hold the disks.")
    @Nullable
    Duration patience;

    void await(List<Path> directories) throws IOException {
        if (patience != null) {
            Fstab.awaitDrives(directories, patience);
        }
    }
}
