package org.curfs.cli.lan;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.curfs.cli.console.Refusal;

/**
 * Remembers under which mount point a disk lay. That tells an empty directory whose drive is not mounted, which must
 * never be written to, from a new drive in the old one's place.
 */
final class MountPointRecord {
    private final Path disk;
    private final Path file;

    MountPointRecord(Path keyDirectory, Path disk) {
        this.disk = disk;
        file = keyDirectory.resolve(
                "disk-" + UUID.nameUUIDFromBytes(disk.toString().getBytes(StandardCharsets.UTF_8)));
    }

    void write() throws IOException {
        Files.writeString(file, mountPoint().toString());
    }

    void refuseUnmountedDrive() throws IOException {
        if (Files.exists(file)) {
            Path before = Path.of(Files.readString(file));
            if (before.startsWith(mountPoint()) && !before.equals(mountPoint())) {
                throw new Refusal(disk + " is empty, and no drive is mounted at " + before
                        + " as there was; mount it, or remove " + file + " to make a new disk there anyway.");
            }
        }
    }

    private Path mountPoint() throws IOException {
        Path point = disk;
        for (Path above = point.getParent();
                above != null && (Files.notExists(point) || device(above).equals(device(point)));
                above = point.getParent()) {
            point = above;
        }
        return point;
    }

    private static Object device(Path path) throws IOException {
        return Files.getAttribute(path, "unix:dev");
    }
}
