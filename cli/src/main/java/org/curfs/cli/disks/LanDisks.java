package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.daemon.DiskLocks;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.Disk;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;

/** The directories given to a server on a LAN: disks, which it locks at once, and empty ones that may become disks. */
public final class LanDisks implements AutoCloseable {
    private final List<Directory> directories;
    private final Map<Path, LocalDisk> locked = new ConcurrentHashMap<>();

    private LanDisks(List<Directory> directories) {
        this.directories = directories;
    }

    /** Refuses directories that hold anything else, or disks of several pools. Changes nothing. */
    public static LanDisks lock(List<Path> paths) throws IOException {
        LanDisks disks = new LanDisks(Directory.inspectAll(paths));
        List<Directory> formatted = disks.directories.stream()
                .filter(each ->
                        each.superblock() instanceof Superblock.Valid || each.superblock() instanceof Superblock.Newer)
                .toList();
        for (Directory directory : disks.directories) {
            if (!directory.holdsPool()
                    && !formatted.contains(directory)
                    && directory.trouble().isEmpty()) {
                Formatter.refuseUnusable(directory);
            }
        }
        if (!formatted.isEmpty()) {
            DiskLocks.take(PoolDisks.ofOnePool(formatted).paths())
                    .disks()
                    .forEach(disk -> disks.locked.put(Path.of(disk.path()), disk));
        }
        return disks;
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
            throw new Refusal("The superblock of " + directory.path()
                    + " is damaged; empty the directory to use it as a new disk.");
        }
        Formatter.refuseUnusable(directory);
        Formatter.createDurably(directory.path());
        LocalDisk disk = DiskLocks.take(List.of(directory.path())).disks().getFirst();
        locked.put(directory.path(), disk);
        Formatter.refuseUnusable(Directory.inspect(directory.path()));
        Formatter.removeRemains(disk);
        disk.create(Directory.FORMAT_MARK).close();
        disk.syncDirectory("");
        LocalPool.formatChunks(disk, new SecureRandom());
        superblock.write(disk);
    }

    /** A disk that is about to hold data: the mark of its format is gone, and its superblock is whole. */
    public Disk ready(Directory directory) throws IOException {
        Disk disk = disk(directory.path());
        Formatter.removeMarks(List.of(disk));
        if (Superblock.read(disk) instanceof Superblock.Valid valid && !valid.bothCopies()) {
            valid.superblock().write(disk);
        }
        return disk;
    }

    @Override
    public void close() {
        locked.values().forEach(LocalDisk::close);
    }

    private Disk disk(Path path) {
        return Objects.requireNonNull(locked.get(path));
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
