package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.UUID;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.cli.disks.PoolDirectory;
import org.curfs.cli.disks.PoolDisks;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;

/**
 * The disks of a pool that is not running, locked so that no mount or server can start on them during a check, backup
 * or restore.
 */
public final class IdleDisks implements AutoCloseable {
    private final List<Directory> directories;
    private final Runnable unlock;
    private final NavigableMap<DiskId, LocalDisk> real = new TreeMap<>();
    private final Superblock identity;

    private IdleDisks(List<Directory> directories, List<LocalDisk> locked, Runnable unlock) {
        this.directories = directories;
        this.unlock = unlock;
        List<Superblock> found = new ArrayList<>();
        for (Directory directory : directories) {
            if (directory.superblock() instanceof Superblock.Valid valid) {
                found.add(valid.superblock());
                locked.stream()
                        .filter(disk -> disk.path().equals(directory.path().toString()))
                        .forEach(disk -> real.put(new DiskId(valid.superblock().diskNumber()), disk));
            }
        }
        identity = found.getFirst();
    }

    /** The directory of {@code curfs up} stands for the disks in it. Refuses disks that are in use. */
    public static IdleDisks lock(List<Path> given) throws IOException {
        List<Path> paths = given;
        if (given.size() == 1 && Files.exists(given.getFirst().resolve(PoolDirectory.USED_MARK))) {
            paths = PoolDirectory.disks(Directory.inspect(given.getFirst()), List.of());
        }
        List<Directory> directories = Directory.inspectAll(paths);
        LockedDisks locks = LockedDisks.take(PoolDisks.ofOnePool(directories).paths());
        return new IdleDisks(directories, locks.disks(), locks::close);
    }

    /** Of disks that the caller has locked, and will close. */
    static IdleDisks of(List<LocalDisk> locked) throws IOException {
        List<Directory> directories = Directory.inspectAll(
                locked.stream().map(disk -> Path.of(disk.path())).toList());
        // This refuses them if they are no longer what they were when they were locked.
        PoolDisks.ofOnePool(directories);
        return new IdleDisks(directories, locked, () -> {});
    }

    boolean areOnLan() {
        return identity.isOnLan();
    }

    UUID pool() {
        return identity.pool();
    }

    /** The code that the pool was made with. */
    Code code() {
        return new Code(identity.k(), identity.m());
    }

    /** As given, also those that hold no disk. */
    List<Directory> directories() {
        return directories;
    }

    NavigableMap<DiskId, LocalDisk> real() {
        return real;
    }

    @Override
    public void close() {
        unlock.run();
    }
}
