package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.MountIdentity;
import org.curfs.cli.control.Sockets;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.host.Processes;
import org.curfs.cli.pool.DiskOpener;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskLockedException;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Fault;

/**
 * Opens and locks a pool's disks, so that no other process can use them. It waits for a process that is stopping, and
 * refuses a mounted pool.
 */
@Internal
public final class LockedDisks implements DiskOpener, AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(50);

    /** How long to wait for a process that was just killed, or has yet to notice its unmount. */
    private static final Duration GRACE = Duration.ofSeconds(5);

    /** How long to wait for a process that says that it is stopping. */
    private static final Duration STOPPING = Duration.ofMinutes(30);

    private final List<LocalDisk> disks = new CopyOnWriteArrayList<>();

    private LockedDisks() {}

    /** Locks in one order, so that of two processes that race, one gets all. */
    public static LockedDisks take(List<Path> realPaths) throws IOException {
        LockedDisks locks = new LockedDisks();
        try {
            for (Path path :
                    realPaths.stream().sorted(Comparator.naturalOrder()).toList()) {
                locks.disks.add(openPatiently(path));
            }
            return locks;
        } catch (IOException | RuntimeException e) {
            locks.close();
            throw e;
        }
    }

    public List<LocalDisk> disks() {
        return List.copyOf(disks);
    }

    @Override
    public Optional<Superblock> peek(String path) throws IOException {
        return Superblock.read(Path.of(path)) instanceof Superblock.Valid valid
                ? Optional.of(valid.superblock())
                : Optional.empty();
    }

    @Override
    public Disk open(String path) throws IOException {
        try {
            LocalDisk disk = LocalDisk.open(Path.of(path));
            disks.add(disk);
            return disk;
        } catch (DiskLockedException _) {
            throw Fault.BUSY.because(path + " is in use by another process; give a directory that is not.");
        }
    }

    @Override
    public void close(Disk disk) {
        if (disk instanceof LocalDisk local && disks.remove(local)) {
            local.close();
        }
    }

    @Override
    public void keepLocked(Disk disk) {
        if (disk instanceof LocalDisk local) {
            disks.remove(local);
        }
    }

    @Override
    public void close() {
        disks.forEach(LocalDisk::close);
    }

    private static LocalDisk openPatiently(Path path) throws IOException {
        long start = System.nanoTime();
        long lastSeenStopping = start;
        while (true) {
            try {
                return LocalDisk.open(path);
            } catch (DiskLockedException e) {
                Optional<MountIdentity> holder = holderOf(path);
                long now = System.nanoTime();
                if (holder.isPresent() && holder.get().stopping()) {
                    if (lastSeenStopping == start) {
                        Terminal.note("Waiting for process " + holder.get().pid() + " to finish the last unmount.");
                    }
                    lastSeenStopping = now;
                } else if (holder.isPresent()) {
                    refuseIfMounted(holder.get());
                }
                if (now - lastSeenStopping > GRACE.toNanos() || now - start > STOPPING.toNanos()) {
                    throw new Refusal("The disk " + path + " is in use by "
                            + holder.map(found -> "process " + found.pid()).orElse("another process")
                            + ", so its pool may be mounted already; unmount it, or wait for that process to end."
                            + " A process cannot end while one of its drives hangs. If it was killed, it keeps all its"
                            + " disks until that drive answers or is unplugged; if it was unmounted, only that disk.");
                }
                LockSupport.parkNanos(POLL.toNanos());
            }
        }
    }

    private static void refuseIfMounted(MountIdentity holder) throws IOException {
        for (MountTable.Mount mount : MountTable.read().pools()) {
            if (mount.source().equals(holder.source())) {
                throw new Refusal("This pool is already mounted at " + mount.point()
                        + "; use it there, or run 'curfs umount' on it first.");
            }
        }
    }

    private static Optional<MountIdentity> holderOf(Path disk) throws IOException {
        Set<Path> sockets = new LinkedHashSet<>(Sockets.all(Processes.uid()));
        for (MountTable.Mount mount : MountTable.read().pools()) {
            Sockets.find(mount.owner(), mount.source()).ifPresent(sockets::add);
        }
        return sockets.stream()
                .flatMap(socket -> identify(socket).stream())
                .filter(identity -> identity.disks().contains(disk.toString()))
                .findFirst();
    }

    private static Optional<MountIdentity> identify(Path socket) {
        try {
            return Optional.of(MountIdentity.ask(socket));
        } catch (IOException | Refusal deadOrHung) {
            return Optional.empty();
        }
    }
}
