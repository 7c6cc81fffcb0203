package org.curfs.cli.pool;

import java.io.IOException;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskSpace;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;
import org.jspecify.annotations.Nullable;

/**
 * Adds one disk to a running pool: the disk gets an id, is formatted, becomes a member, joins the metadata's mirror,
 * and starts to serve. A crash before it is a member leaves a directory that a mount ignores and that can be added
 * again.
 */
final class DiskAddition {
    /**
     * The space that a disk cannot use for chunks, in multiples of its journal's size: the journal itself, and the room
     * that its server keeps for merges.
     */
    private static final int OVERHEAD_JOURNALS = 3;

    private final DiskWiring pool;
    private final DiskServers servers;
    private final DiskOpener opener;
    private final String path;
    private final @Nullable DiskId replaces;

    DiskAddition(DiskWiring pool, DiskServers servers, DiskOpener opener, String path, @Nullable DiskId replaces) {
        this.pool = pool;
        this.servers = servers;
        this.opener = opener;
        this.path = path;
        this.replaces = replaces;
    }

    CompletableFuture<Done> run() {
        return pool.blocking(() -> opener.peek(path)).thenCompose(found -> {
            Optional<DiskId> known = found.flatMap(pool::idOf);
            if (found.isPresent() && known.isEmpty()) {
                return Fault.EXISTS.failed(
                        path + " holds a disk of another pool; empty it yourself if its data may go.");
            }
            return known.filter(pool.members()::isMember).map(this::addMember).orElseGet(this::addNew);
        });
    }

    /** Takes back a disk that is away, ends a drain, or goes on with a replacement that was cut short. */
    private CompletableFuture<Done> addMember(DiskId id) {
        Optional<String> served = servers.pathOf(id);
        if (id.equals(replaces)) {
            return Fault.INVALID.failed(
                    path + " holds the very disk to replace; give an empty directory as the new disk.");
        }
        if (served.isPresent() && !served.get().equals(path)) {
            return Fault.EXISTS.failed(path + " is a copy of the disk " + served.get()
                    + "; give an empty directory, or unmount and give only the newer of the two.");
        }
        CompletableFuture<Done> back = served.isPresent() ? Futures.done() : servers.trustAgain(id, path);
        return back.thenCompose(_ -> pool.transport().call(new HealingRequest.GetHealing()))
                .thenCompose(healing -> {
                    if (healing.disks().stream().anyMatch(disk -> disk.id().equals(id) && disk.draining())) {
                        return pool.transport()
                                .call(new HealingRequest.AddDisk(id, path, null))
                                .thenCompose(_ -> drainOld());
                    }
                    return served.isPresent() && replaces == null
                            ? Fault.EXISTS.failed(path + " is in the pool already; give an empty directory.")
                            : drainOld();
                });
    }

    private CompletableFuture<Done> drainOld() {
        return replaces == null ? Futures.done() : pool.transport().call(new HealingRequest.Drain(replaces));
    }

    private CompletableFuture<Done> addNew() {
        RandomGenerator random = new SplittableRandom(pool.env().random().nextLong());
        return pool.blocking(this::measure)
                .thenCompose(space -> replaces == null
                        ? Futures.done()
                        : pool.transport().call(new HealingRequest.CheckDrain(replaces, space)))
                .thenCompose(_ -> pool.transport().call(new HealingRequest.ReserveDisk()))
                .thenCompose(id -> pool.blocking(() -> format(id, random)).thenCompose(disk -> join(id, disk)));
    }

    private CompletableFuture<Done> join(DiskId id, Disk disk) {
        return pool.transport()
                .call(new HealingRequest.AddDisk(id, disk.path(), replaces))
                .exceptionallyCompose(Futures.failAfter(() -> pool.run(() -> opener.close(disk))))
                .thenCompose(_ -> servers.occupy(id, disk));
    }

    /** Blocking. */
    private HealingRequest.Newcomer measure() throws IOException {
        Disk disk = opener.open(path);
        try {
            DiskSpace space = disk.space();
            // A former disk is emptied first.
            long free = disk.list("").contains(Superblock.FILE) ? space.totalBytes() : space.freeBytes();
            return new HealingRequest.Newcomer(
                    space.device(), Math.max(0, free - OVERHEAD_JOURNALS * journalBytes(disk)));
        } finally {
            opener.close(disk);
        }
    }

    /** Blocking. */
    private Disk format(DiskId id, RandomGenerator random) throws IOException {
        erase();
        Disk disk = opener.open(path);
        Superblock other = pool.identity();
        try {
            DiskFiles.format(
                    disk,
                    new Superblock(other.pool(), id.value(), other.k(), other.m(), other.diskCount()),
                    journalBytes(disk),
                    random);
            return disk;
        } catch (DiskFullException _) {
            opener.close(disk);
            erase();
            throw Fault.NO_SPACE.because(
                    path + " has no room even for a journal; free some space, or give a larger drive.");
        } catch (IOException e) {
            opener.close(disk);
            throw e;
        }
    }

    /** Blocking. Removes what an earlier membership of this pool, or an interrupted format, has left. */
    private void erase() throws IOException {
        Disk disk = opener.open(path);
        try {
            Superblock.Reading found = Superblock.read(disk);
            if (found instanceof Superblock.Valid valid
                    ? pool.idOf(valid.superblock()).isEmpty()
                    : !(found instanceof Superblock.None)) {
                throw Fault.EXISTS.because(
                        path + " holds a disk of another pool; empty it yourself if its data may go.");
            }
            DiskFiles.erase(disk);
        } finally {
            opener.close(disk);
        }
    }

    private long journalBytes(Disk disk) throws IOException {
        return pool.journalBytesOfDisk().applyAsLong(disk.space().totalBytes());
    }
}
