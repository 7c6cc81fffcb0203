package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Predicate;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.Processes;
import org.curfs.cli.pool.DiskOpener;
import org.curfs.cli.pool.LocalPool;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;

/**
 * The directories given to a server on a LAN, which are either formatted disks or empty directories that may become
 * disks. The disks are locked at once.
 */
public final class LanDisks implements AutoCloseable {
    private final List<Directory> directories;
    private final LockedDisks locks;

    private LanDisks(List<Directory> directories, LockedDisks locks) {
        this.directories = directories;
        this.locks = locks;
    }

    /** Refuses directories that hold anything else, or disks of several pools. Changes nothing. */
    public static LanDisks lock(List<Path> paths) throws IOException {
        Processes.requireResourcesFor(paths.size());
        List<Directory> directories = Directory.inspectAll(paths);
        List<Directory> formatted = directories.stream()
                .filter(each ->
                        each.superblock() instanceof Superblock.Valid || each.superblock() instanceof Superblock.Newer)
                .toList();
        for (Directory directory : directories) {
            if (!directory.holdsPool()
                    && !formatted.contains(directory)
                    && directory.trouble().isEmpty()) {
                Formatter.refuseUnusable(directory);
            }
        }
        return new LanDisks(
                directories,
                LockedDisks.take(
                        formatted.isEmpty()
                                ? List.of()
                                : PoolDisks.ofOnePool(formatted).paths()));
    }

    @Internal
    public DiskOpener opener() {
        return locks;
    }

    /** Where a disk may appear once its drive answers. */
    @Internal
    public List<String> unreadablePaths() {
        return directories.stream()
                .filter(directory -> !directory.trouble().isEmpty())
                .map(directory -> directory.path().toString())
                .toList();
    }

    /**
     * Upgrades the superblocks, so that an older release refuses these disks from now on. One that cannot be written
     * fails, and is not served.
     */
    @Internal
    public void upgrade() {
        superblocks().keySet().forEach(path -> {
            Disk disk = disk(path);
            try {
                Directory.inTime(() -> {
                    Superblock.upgrade(disk);
                    return true;
                });
            } catch (IOException e) {
                disk.fail(e);
                locks.keepLocked(disk);
            }
        });
    }

    public List<Directory> directories() {
        return directories;
    }

    /** The pool of the disks among them, if there are any. */
    public Optional<UUID> pool() {
        return superblocks().values().stream().map(Superblock::pool).findAny();
    }

    public Map<DiskId, Disk> numbered() {
        Map<DiskId, Disk> numbered = new TreeMap<>();
        superblocks().forEach((path, superblock) -> numbered.put(new DiskId(superblock.diskNumber()), disk(path)));
        return numbered;
    }

    public void refuseOneMachinePool() {
        refuse(
                superblock -> !superblock.isOnLan(),
                "belongs to a pool on one machine; to serve that to a LAN, give all its disks to the first start of 'curfs meta-server'.");
    }

    public void refuseLanPool() {
        refuse(
                Superblock::isOnLan,
                "belongs to a pool that has meta servers already; give their directory, or join them with --join and --token-file.");
    }

    public void refuseOtherThan(UUID pool) {
        refuse(
                superblock -> !superblock.pool().equals(pool),
                "belongs to another pool; leave it out, or join that pool.");
    }

    /** From now on a mount on one machine refuses these disks. */
    public void markAsOnLan() throws IOException {
        for (Map.Entry<Path, Superblock> each : superblocks().entrySet()) {
            Superblock old = each.getValue();
            Superblock.onLan(old.pool(), old.diskNumber(), old.k(), old.m()).write(disk(each.getKey()));
        }
    }

    /** Makes an empty directory a disk. */
    public void format(Directory directory, Superblock superblock) throws IOException {
        if (directory.superblock() instanceof Superblock.Damaged) {
            throw new Refusal(
                    "The superblock of " + directory.path()
                            + " is damaged; move its contents aside to use it as a new disk, and keep them until the pool is whole.");
        }
        Formatter.refuseUnusable(directory);
        Formatter.createDurably(directory.path());
        Disk disk = locks.open(directory.path().toString());
        Formatter.refuseUnusable(Directory.inspect(directory.path()));
        Formatter.removeRemains(disk);
        disk.create(Directory.FORMAT_MARK).close();
        disk.syncDirectory("");
        LocalPool.formatChunks(disk, new SecureRandom());
        superblock.write(disk);
    }

    /**
     * Readies a disk to hold data: removes the marker file of its format, and repairs its superblock if one copy is
     * damaged.
     */
    public Disk ready(Directory directory) throws IOException {
        Disk disk = disk(directory.path());
        if (directory.superblock() instanceof Superblock.None
                || directory.names().contains(Directory.FORMAT_MARK)) {
            Formatter.removeMarks(List.of(disk));
        }
        if (Superblock.read(disk) instanceof Superblock.Valid valid && !valid.bothCopies()) {
            valid.superblock().write(disk);
        }
        return disk;
    }

    @Override
    public void close() {
        locks.close();
    }

    private Disk disk(Path path) {
        return locks.disks().stream()
                .filter(disk -> disk.path().equals(path.toString()))
                .findFirst()
                .orElseThrow(() -> new Refusal("The disk " + path + " cannot be written; check its drive."));
    }

    /** As they were found. */
    private Map<Path, Superblock> superblocks() {
        Map<Path, Superblock> found = new LinkedHashMap<>();
        for (Directory directory : directories) {
            if (directory.superblock() instanceof Superblock.Valid valid) {
                found.put(directory.path(), valid.superblock());
            }
        }
        return found;
    }

    private void refuse(Predicate<Superblock> wrong, String why) {
        superblocks().forEach((path, superblock) -> {
            if (wrong.test(superblock)) {
                throw new Refusal("The disk " + path + " " + why);
            }
        });
    }
}
