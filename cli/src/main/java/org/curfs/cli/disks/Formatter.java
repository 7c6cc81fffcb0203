package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.host.HostFiles;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskLockedException;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Code;

/**
 * Formats empty directories as the disks of a new pool. If it is interrupted it can be run again, and it removes only
 * what a format made.
 */
public final class Formatter {
    private Formatter() {}

    /** Two parity chunks as soon as there is room for them, and wider codes with more. */
    public static Code codeFor(int disks) {
        if (disks >= 14) {
            return new Code(10, 4);
        }
        if (disks >= 9) {
            return new Code(6, 3);
        }
        return disks >= 4 ? new Code(Math.min(4, disks - 2), 2) : new Code(Math.max(1, disks - 1), 1);
    }

    /** Makes directories that do not exist. Gives the warning about shared drives, if one is due. */
    public static Optional<String> format(List<Path> paths, Code code) throws IOException {
        List<Directory> directories = Directory.inspectAll(paths);
        if (directories.size() < code.width()) {
            throw new Refusal("The code " + code + " needs " + code.width() + " disks, but "
                    + (directories.size() == 1 ? "only 1 was" : "only " + directories.size() + " were")
                    + " given; add " + Terminal.count((long) code.width() - directories.size(), "disk")
                    + (directories.size() == 1 ? "." : ", or choose a narrower code with --code."));
        }
        for (Directory directory : directories) {
            refuseUnusable(directory);
        }
        List<LocalDisk> disks = new ArrayList<>();
        try {
            for (Directory directory : directories) {
                createDurably(directory.path());
                disks.add(LocalDisk.open(directory.path()));
                // Another format may have finished between the inspection and the lock.
                refuseUnusable(Directory.inspect(directory.path()));
            }
            write(List.copyOf(disks), code);
            return SharedDrives.warning(disks);
        } catch (DiskLockedException e) {
            throw new Refusal("Another process is using these directories; wait for it to end, or give others.");
        } finally {
            disks.forEach(LocalDisk::close);
        }
    }

    /**
     * Refuses a directory that cannot be added to the pool at a mount point, and makes one that does not exist. A
     * directory with a superblock passes, since only the pool can tell whose it is.
     *
     * @return whether it was made
     */
    public static boolean prepareNewcomer(Path path, Path mountPoint) throws IOException {
        if (path.startsWith(mountPoint) || mountPoint.startsWith(path)) {
            throw new Refusal("The disk " + path + " and the mount point " + mountPoint
                    + " lie one in the other; give a directory elsewhere.");
        }
        Directory directory = Directory.inspect(path);
        if (!(directory.superblock() instanceof Superblock.Valid)) {
            refuseUnusable(directory);
        }
        createDurably(path);
        return !directory.exists();
    }

    static void removeMarks(List<Disk> disks) throws IOException {
        for (Disk disk : disks) {
            disk.delete(Directory.FORMAT_MARK);
            disk.syncDirectory("");
        }
    }

    static void refuseUnusable(Directory directory) throws IOException {
        Path path = directory.path();
        if (!directory.trouble().isEmpty()) {
            throw new Refusal(
                    path + " cannot be read (" + directory.trouble() + "); check the drive, or give another.");
        }
        if (directory.holdsPool()) {
            throw new Refusal(path + " already holds a disk of a pool; use it with 'curfs mount',"
                    + " or empty it yourself if its data may go.");
        }
        if (!directory.names().isEmpty() && !directory.isBeingFormatted()) {
            throw new Refusal(path + " holds other files, such as "
                    + directory.foreignName().orElse(directory.names().getFirst()) + "; give an empty directory.");
        }
        Path existing = path;
        while (!Files.exists(existing) && existing.getParent() != null) {
            existing = existing.getParent();
        }
        if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
            throw new Refusal("You cannot write to " + existing + "; give a directory that you can write to.");
        }
        Optional<Path> outer = Directory.diskAround(path).filter(disk -> !disk.equals(path));
        if (outer.isPresent()) {
            throw new Refusal(path + " lies inside the disk " + outer.get() + "; give a directory outside it.");
        }
    }

    private static void write(List<Disk> disks, Code code) throws IOException {
        try {
            for (Disk disk : disks) {
                removeRemains(disk);
                disk.create(Directory.FORMAT_MARK).close();
                disk.syncDirectory("");
            }
            LocalPool.format(disks, code, new SecureRandom());
        } catch (DiskFullException e) {
            for (Disk disk : disks) {
                removeRemains(disk);
            }
            removeMarks(disks);
            throw new Refusal(Refusal.reason(e).replaceFirst("\\.$", "")
                    + " before it holds even the pool's logs; free some space, or give a larger drive.");
        }
        removeMarks(disks);
    }

    static void removeRemains(Disk disk) throws IOException {
        // The superblock is deleted first, so that a half-erased disk is never taken for a complete one.
        disk.delete(Superblock.FILE);
        disk.syncDirectory("");
        for (String name : disk.list("")) {
            if (Directory.isOwnName(name) && !name.equals(Directory.FORMAT_MARK)) {
                try (Stream<Path> tree = Files.walk(Path.of(disk.path(), name))) {
                    for (Path path : tree.sorted(Comparator.reverseOrder()).toList()) {
                        Files.delete(path);
                    }
                }
            }
        }
    }

    static void createDurably(Path directory) throws IOException {
        Path parent = directory.getParent();
        if (parent != null && !Files.exists(directory)) {
            createDurably(parent);
            Files.createDirectory(directory);
            HostFiles.sync(parent);
        }
    }
}
