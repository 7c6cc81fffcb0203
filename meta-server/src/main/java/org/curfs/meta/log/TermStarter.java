package org.curfs.meta.log;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * Begins each term of the log, which is one run on a fixed set of disks, at a mount or when a copy moves. No command is
 * appended meanwhile. Each step is durable before the next starts, and a crash after any leaves a pool that mounts:
 *
 * <ol>
 *   <li>Copy the log to enough disks, in files that no head names yet.
 *   <li>Stamp a higher epoch on all but m disks, so that no later mount takes it again.
 *   <li>Seal each copy with it.
 *   <li>Mark the term as the tip of each copy. Only now can its absence from another history mean a loss.
 *   <li>Delete the copies of earlier terms.
 * </ol>
 */
final class TermStarter {
    private final List<MirrorDisk> mirrors;
    private final StateMachine machine;
    private final ImageWriter images;
    private final RandomGenerator random;
    private Roster roster;
    private Seal seal;
    private long stamp;
    private int leastCopies;

    TermStarter(
            List<MirrorDisk> mirrors,
            LogRecovery.Found found,
            StateMachine machine,
            ImageWriter images,
            RandomGenerator random) {
        this.machine = machine;
        this.mirrors = mirrors;
        this.images = images;
        this.random = random;
        roster = found.roster();
        seal = found.seal();
        stamp = found.stamp();
    }

    Roster roster() {
        return roster;
    }

    /** Whether a disk is in the roster, but no longer in the pool. It holds a copy only where too few others can. */
    boolean isLeaving(DiskId disk) {
        return !machine.disks().containsKey(disk);
    }

    /**
     * Adds a disk to the roster from the next term on. It gets its head before any other head names it, so that a mount
     * which needs it for the larger quorum finds it.
     */
    CompletableFuture<Done> enlist(MirrorDisk mirror) {
        LogHead head = mirror.head();
        LogHead.Stored stored = mirror.stored();
        if (stored != null && !seal.covers(stored.seal())) {
            return Fault.INVALID.failed("The disk " + mirror.disk.path()
                    + " was written apart from this pool, and may hold files that the pool lacks; move it aside, and use"
                    + " 'curfs disk replace' with an empty directory.");
        }
        stamp = Math.max(stamp, head == null ? 0 : head.stamp());
        Roster next = roster.with(mirror.id, mirror.disk.path());
        return mirror.writeHead(new LogHead(stamp, next, stored)).thenCompose(written -> {
            if (!written) {
                return Fault.IO.failed("The disk " + mirror.disk.path() + " cannot be written; check its drive.");
            }
            roster = next;
            discard(mirror.id);
            mirrors.add(mirror);
            return Futures.done();
        });
    }

    /** Drops a disk from the roster from the next term on. The current term must have no copy on it. */
    void dismiss(DiskId disk) {
        roster = roster.without(disk);
        discard(disk);
    }

    /** Sets the least number of copies, from the next term on. */
    void keepCopies(int copies) {
        leastCopies = copies;
    }

    /** Sets how many disks may be lost, from the next term on. The current term must have enough copies for that. */
    void survive(int losses) {
        roster = roster.surviving(losses);
    }

    private void discard(DiskId disk) {
        mirrors.stream()
                .filter(old -> old.id.equals(disk))
                .forEach(old -> Futures.detach(old.closeCopy(), "close a copy of the log"));
        mirrors.removeIf(old -> old.id.equals(disk));
    }

    List<MirrorDisk> online() {
        return mirrors.stream().filter(mirror -> !mirror.isLost()).toList();
    }

    /**
     * Begins a term, and returns its members. It tries again only after the loss of a disk, which bounds the attempts.
     */
    CompletableFuture<List<MirrorDisk>> begin(long lastIndex) {
        List<MirrorDisk> online = online();
        if (online.size() < roster.quorum()) {
            return Fault.IO.failed("More than " + roster.m() + " of the pool's disks are gone, so no change can be"
                    + " kept; reconnect them, and see 'curfs status'.");
        }
        int wanted = Math.min(Math.max(roster.m() + 1, leastCopies), online.size());
        return MirrorDisk.each(online, MirrorDisk::measure)
                .thenCompose(_ -> recruit(wanted, lastIndex))
                .thenCompose(_ -> {
                    List<MirrorDisk> members = online.stream()
                            .filter(MirrorDisk::hasCopy)
                            .sorted(Comparator.<MirrorDisk, Boolean>comparing(mirror -> isLeaving(mirror.id))
                                    .thenComparing(MirrorDisk::isFull))
                            .limit(wanted)
                            .toList();
                    if (members.size() < wanted && online().size() == online.size()) {
                        return Fault.NO_SPACE.failed("Fewer than " + wanted + " disks have room for a copy of the"
                                + " metadata; free some space on their drives.");
                    }
                    return members.size() < wanted ? begin(lastIndex) : install(members, lastIndex);
                });
    }

    /** Whether a disk with no copy could take one over. */
    CompletableFuture<Boolean> hasSpareDisk() {
        return MirrorDisk.each(online(), MirrorDisk::measure).thenApply(_ -> !spares().isEmpty());
    }

    private List<MirrorDisk> spares() {
        long neededBytes = 2 * roster.logBytes() + images.snapshotBytes();
        return online().stream()
                .filter(mirror -> !mirror.hasCopy() && mirror.space().freeBytes() > neededBytes)
                .toList();
    }

    /** Tries each disk once, until enough copies have room to grow. */
    private CompletableFuture<Done> recruit(int wanted, long lastIndex) {
        List<MirrorDisk> staying =
                online().stream().filter(each -> !isLeaving(each.id)).toList();
        List<MirrorDisk> eligible = staying.size() < wanted ? online() : staying;
        List<MirrorDisk> untried = new ArrayList<>(
                eligible.stream().filter(each -> !each.hasCopy()).toList());
        return Futures.repeat(() -> {
            List<MirrorDisk> holders = eligible.stream()
                    .filter(mirror -> mirror.hasCopy() && !mirror.isFull())
                    .toList();
            List<MirrorDisk> recruits =
                    MirrorPlacement.choose(holders, untried, wanted - holders.size(), MirrorDisk::space);
            untried.removeAll(recruits);
            return copyTo(recruits, lastIndex).thenApply(_ -> !recruits.isEmpty());
        });
    }

    private CompletableFuture<Done> copyTo(List<MirrorDisk> recruits, long lastIndex) {
        // The old head is written again first: one of its two files may still name what the sweep deletes.
        return MirrorDisk.each(
                        recruits,
                        mirror -> restamp(mirror, stamp, mirror.stored()).thenCompose(_ -> sweep(mirror)))
                .thenCompose(_ -> images.snapshot(recruits, lastIndex))
                .thenCompose(made -> MirrorDisk.each(recruits, mirror -> {
                    Image image = made.get(mirror.id);
                    return image == null
                            ? Futures.done()
                            : mirror.startCopy(image, roster.logBytes(), random.nextLong());
                }));
    }

    private CompletableFuture<List<MirrorDisk>> install(List<MirrorDisk> members, long lastIndex) {
        Seal.Term term = new Seal.Term(++stamp, random.nextLong());
        BooleanSupplier intact =
                () -> online().size() >= roster.quorum() && members.stream().noneMatch(MirrorDisk::isLost);
        return MirrorDisk.each(members, mirror -> mirror.flush(true))
                .thenCompose(_ -> MirrorDisk.each(online(), mirror -> restamp(mirror, stamp, mirror.stored())))
                .thenCompose(_ -> {
                    if (!intact.getAsBoolean()) {
                        return Futures.done();
                    }
                    seal = seal.next(term, online().size() == roster.paths().size());
                    return sealAll(members, seal);
                })
                .thenCompose(_ -> intact.getAsBoolean() ? sealAll(members, seal.activated()) : Futures.done())
                .thenCompose(_ -> {
                    if (!intact.getAsBoolean()) {
                        return begin(lastIndex);
                    }
                    seal = seal.activated();
                    return MirrorDisk.each(mirrors, mirror -> members.contains(mirror) ? sweep(mirror) : retire(mirror))
                            .thenApply(_ -> members);
                });
    }

    private CompletableFuture<Done> sealAll(List<MirrorDisk> members, Seal with) {
        return MirrorDisk.each(
                members,
                mirror -> restamp(
                        mirror, stamp, new LogHead.Stored(with, mirror.copy().image(), mirror.copy().ringId)));
    }

    private CompletableFuture<?> retire(MirrorDisk mirror) {
        CompletableFuture<Done> closed = mirror.closeCopy();
        if (mirror.isLost()) {
            // Do not wait for the copy to close, since the disk may never answer again.
            return Futures.done();
        }
        return closed.thenCompose(_ -> mirror.stored() == null
                        ? CompletableFuture.completedFuture(true)
                        : restamp(mirror, stamp, null))
                .thenCompose(_ -> sweep(mirror));
    }

    private CompletableFuture<Boolean> restamp(MirrorDisk mirror, long epoch, LogHead.@Nullable Stored copy) {
        return mirror.writeHead(new LogHead(epoch, roster, copy));
    }

    private static CompletableFuture<Boolean> sweep(MirrorDisk mirror) {
        return mirror.isLost() ? CompletableFuture.completedFuture(false) : mirror.sweep();
    }
}
