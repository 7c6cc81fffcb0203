package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.host.MountTable;
import org.curfs.fuse.FuseMount;

/** Checks whether a directory can be a mount point, and whether a live or a stale pool is mounted on it. */
public final class MountPoints {
    private MountPoints() {}

    /** Refuses a place that cannot be mounted on, and otherwise gives its real path. A stale mount may lie there. */
    static Path check(Path given, List<Directory> disks) throws IOException {
        MountTable table = MountTable.read();
        Path point = table.resolve(given);
        for (Directory disk : disks) {
            if (point.startsWith(disk.path())) {
                throw insideDisk(point, disk.path());
            }
            if (disk.path().startsWith(point)) {
                throw new Refusal("A mount at " + point + " would hide the disk " + disk.path()
                        + "; choose a mount point that holds no disk.");
            }
        }
        if (refuseIfMounted(point)) {
            return point;
        }
        if (!Files.isDirectory(point)) {
            throw new Refusal("The mount point " + point
                    + (Files.exists(point)
                            ? " is not a directory; give a directory."
                            : " does not exist; create it with mkdir, or give another."));
        }
        Optional<Path> unlisted = Directory.diskAround(point);
        if (unlisted.isPresent()) {
            throw insideDisk(point, unlisted.get());
        }
        return point;
    }

    /** Refuses if a live pool is mounted at a real path, and answers whether a stale one is. */
    public static boolean refuseIfMounted(Path point) throws IOException {
        Optional<MountTable.Mount> mount = MountTable.read().poolAt(point);
        if (mount.isPresent() && !MountedPool.of(mount.get()).isStale()) {
            throw new Refusal(
                    "A pool is already mounted at " + point + "; use it there, or run 'curfs umount' on it first.");
        }
        return mount.isPresent();
    }

    /** Whether the plan's pool runs at its mount point. A mount of a LAN pool is known only by having no disks. */
    public static boolean isServed(MountPlan plan) throws IOException {
        MountTable table = MountTable.read();
        Optional<MountTable.Mount> mount = table.poolAt(table.resolve(plan.mountPoint()));
        if (mount.isEmpty() || MountedPool.of(mount.get()).isStale()) {
            return false;
        }
        List<String> served = MountedPool.of(mount.get()).ask(new Identify()).disks();
        for (Path disk : plan.disks()) {
            if (served.contains(table.resolve(disk).toString())) {
                return true;
            }
        }
        return served.isEmpty() && plan.invitation() != null;
    }

    static void clearStale(Path point) throws IOException {
        if (refuseIfMounted(point)) {
            FuseMount.unmountPath(point, true);
            Terminal.note("Cleared the stale mount that a crash left at " + point + ".");
        }
    }

    private static Refusal insideDisk(Path point, Path disk) {
        return new Refusal(
                point.equals(disk)
                        ? "The mount point " + point + " is a disk; add a mount point after the disks."
                        : "The mount point " + point + " lies inside the disk " + disk
                                + "; choose a directory outside the disks.");
    }
}
