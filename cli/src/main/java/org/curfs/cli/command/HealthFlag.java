package org.curfs.cli.command;

import java.nio.file.Files;
import java.nio.file.Path;
import org.curfs.cli.console.Shell;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option {@code --on-health-change}, which mounts and meta servers share. */
final class HealthFlag {
    @Option(
            names = "--on-health-change",
            paramLabel = "COMMAND",
            description =
                    "A shell command to run when the pool's health changes, or a disk is lost or predicted to fail."
                            + " It gets CURFS_SUMMARY and more in its environment, and the JSON of 'curfs status' as its input.")
    @Nullable
    String text;

    /** The command runs in the root directory, so one that is just a script's path is made absolute. */
    @Nullable
    String command() {
        if (text == null || text.isBlank()) {
            return null;
        }
        return text.contains("/") && Files.isRegularFile(Path.of(text))
                ? Shell.quoted(Path.of(text).toAbsolutePath().toString())
                : text;
    }
}
