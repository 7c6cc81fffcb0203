package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.curfs.cli.host.HostFiles;

/**
 * Manages the directory in which {@code curfs up} keeps a pool's disks and its mount point. Each disk lies in it, or
 * has a link in it, so the list follows the pool's changes.
 */
public final class PoolDirectory {
    public static final String MOUNT_POINT = "mnt";

    /** A marker file, which distinguishes the empty mount points of a pool's absent drives from new drives. */
    public static final String USED_MARK = ".curfs-pool";

    private static final Pattern DISK_NAME = Pattern.compile("disk[0-9]+");

    private PoolDirectory() {}

    public static boolean isDiskName(String name) {
        return DISK_NAME.matcher(name).matches();
    }

    /**
     * Durably writes {@link #USED_MARK}. A directory that cannot be written to can get neither links nor a new pool,
     * and needs no mark.
     */
    public static void markUsed(Path top) throws IOException {
        if (Files.isWritable(top)) {
            Files.write(top.resolve(USED_MARK), new byte[0]);
            HostFiles.sync(top);
        }
    }

    /** The paths that a pool started with, and those added since, less any that has gone to another use. */
    public static List<Path> disks(Directory top, List<Path> original) throws IOException {
        Set<Path> paths = new LinkedHashSet<>(original);
        top.names().stream()
                .filter(PoolDirectory::isDiskName)
                .forEach(name -> paths.add(top.path().resolve(name)));
        Set<Path> disks = new LinkedHashSet<>();
        for (Path path : paths) {
            Directory directory = Directory.inspect(path);
            if (directory.holdsPool() || directory.foreignName().isEmpty()) {
                disks.add(directory.path());
            }
        }
        return List.copyOf(disks);
    }

    /** Durably links a disk that is about to be added, if the pool is mounted in such a directory. */
    public static void remember(Path mountPoint, Path disk) throws IOException {
        Optional<Path> top = around(mountPoint);
        if (top.isEmpty() || !namesOf(top.get(), disk).isEmpty()) {
            return;
        }
        Path link = Stream.iterate(7, number -> number + 1)
                .map(number -> top.get().resolve("disk" + number))
                .filter(path -> Files.notExists(path, LinkOption.NOFOLLOW_LINKS))
                .findFirst()
                .orElseThrow();
        Files.createSymbolicLink(link, disk.startsWith(top.get()) ? top.get().relativize(disk) : disk);
        HostFiles.sync(top.get());
    }

    /** Removes the links to a path that holds no disk of the pool. */
    public static void forget(Path mountPoint, Path disk) throws IOException {
        Optional<Path> top = around(mountPoint);
        for (Path name : top.isEmpty() ? List.<Path>of() : namesOf(top.get(), disk)) {
            if (Files.isSymbolicLink(name)) {
                Files.delete(name);
            }
        }
    }

    private static Optional<Path> around(Path mountPoint) {
        return Optional.ofNullable(mountPoint.getParent())
                .filter(top -> mountPoint.endsWith(MOUNT_POINT) && Files.exists(top.resolve(USED_MARK)));
    }

    private static List<Path> namesOf(Path top, Path disk) throws IOException {
        List<Path> names = new ArrayList<>();
        for (String name : Directory.inspect(top).names()) {
            Path path = top.resolve(name);
            if (isDiskName(name)
                    && disk.equals(
                            Files.isSymbolicLink(path)
                                    ? top.resolve(Files.readSymbolicLink(path)).normalize()
                                    : path)) {
                names.add(path);
            }
        }
        return names;
    }
}
