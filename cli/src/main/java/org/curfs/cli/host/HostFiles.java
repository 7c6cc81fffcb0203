package org.curfs.cli.host;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Helpers for the files that CURFS keeps outside a pool's disks, such as logs and keys. */
public final class HostFiles {
    /** For a new directory. */
    public static final FileAttribute<Set<PosixFilePermission>> OWNER_ONLY =
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));

    private HostFiles() {}

    /** Makes a file's bytes durable, or a directory's names. */
    public static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path)) {
            channel.force(true);
        }
    }

    /** Where a user other than root keeps logs and keys. */
    public static Path userState() {
        String chosen = System.getenv().getOrDefault("XDG_STATE_HOME", "");
        return chosen.isEmpty()
                ? Path.of(System.getProperty("user.home"), ".local/state/curfs")
                : Path.of(chosen, "curfs");
    }
}
