package org.curfs.meta.log;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.disk.Disk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.jspecify.annotations.Nullable;

/**
 * The metadata log of a pool on one machine, with a copy on each of m+1 of its disks. Those disks are the members of
 * the current term. A command is durable once every member has synced it. When a member is lost, appends wait until a
 * new term has begun on other disks.
 *
 * <p>{@link TermState} lists its states. Checkpoints, moves to other disks and changes of the roster run one at a time,
 * through a {@link MaintenanceRunner}.
 */
@SuppressWarnings("deprecation") // the methods about disks are deprecated in the interface, but not here
public final class MirroredLog implements CommandLog {
    private static final long RETRY_NANOS = Duration.ofSeconds(1).toNanos();

    /**
     * How the last maintenance task failed. It is repeated for a while, so that a full disk is not tried for each
     * request.
     */
    private record Failure(Throwable cause, boolean ofMove, long atNanos) {}

    private final Clock clock;
    private final List<MirrorDisk> mirrors;
    private final Executor loop;
    private final Sequence rosterChanges = new Sequence();
    private final ImageWriter images;
    private final TermStarter terms;

    private final MaintenanceRunner maintenance = new MaintenanceRunner(this::taskSucceeded, this::taskFailed);
    private TermState term = TermState.NONE;

    /** The disks with a copy in the last term that began. */
    private List<MirrorDisk> members = List.of();

    /** The roster of the last term that began. A mount may still go by it, even if the next term has another. */
    private Roster established;

    private long lastIndex;
    private long durableIndex;
    private @Nullable Failure lastFailure;

    private MirroredLog(Environment env, List<MirrorDisk> mirrors, LogRecovery.Found found, StateMachine machine) {
        this.mirrors = mirrors;
        clock = env.clock();
        loop = env.loop();
        established = found.roster();
        lastIndex = found.lastIndex();
        images = new ImageWriter(machine, env.random(), found.image().snapshotBytes());
        terms = new TermStarter(mirrors, found, machine, images, env.random());
        mirrors.forEach(mirror -> mirror.onLoss(this::checkMembers));
    }

    /** Durably writes the log of a new pool, whose first snapshot is the machine's state. Blocking. */
    public static void format(Map<DiskId, Disk> disks, Roster roster, StateMachine machine, RandomGenerator random)
            throws IOException {
        List<DiskId> hosts = MirrorPlacement.first(disks, roster.m() + 1);
        Seal seal = Seal.first(random.nextLong());
        for (Map.Entry<DiskId, Disk> disk : new TreeMap<>(disks).entrySet()) {
            MetaFiles files = new MetaFiles(disk.getValue());
            LogHead.Stored copy = hosts.contains(disk.getKey())
                    ? files.writeFirstCopy(machine, seal, roster.logBytes(), random)
                    : null;
            files.writeHead(new LogHead(seal.epoch(), roster, copy));
        }
    }

    /** Blocking. Refuses disks from which the pool could not start, and reads only their heads to tell. */
    public static void requireEnough(Map<DiskId, Disk> present, boolean allowDegraded) {
        NavigableMap<DiskId, LogHead> heads = new TreeMap<>();
        present.forEach((id, disk) -> new MetaFiles(disk).readHead().ifPresent(head -> heads.put(id, head)));
        Roster roster = CopySelection.roster(heads).withPaths(present);
        heads.keySet().retainAll(roster.paths().keySet());
        CopySelection.candidates(heads, roster, allowDegraded);
    }

    /** Loads the machine from the best copy, and begins a term. */
    public static CompletableFuture<MirroredLog> open(
            Environment env, Map<DiskId, Disk> present, boolean allowDegraded, StateMachine machine) {
        return open(env, present, allowDegraded, machine, Futures::done);
    }

    /** @param onceLoaded runs before anything is changed, and may refuse the start */
    @Internal
    public static CompletableFuture<MirroredLog> open(
            Environment env,
            Map<DiskId, Disk> present,
            boolean allowDegraded,
            StateMachine machine,
            Supplier<CompletableFuture<Done>> onceLoaded) {
        List<MirrorDisk> mirrors = new ArrayList<>();
        new TreeMap<>(present).forEach((id, disk) -> mirrors.add(new MirrorDisk(id, disk, env.loop())));
        return new LogRecovery(mirrors, machine)
                .run(present, allowDegraded)
                .thenCompose(found -> onceLoaded.get().thenApply(_ -> found))
                .thenCompose(found -> {
                    MirroredLog log = new MirroredLog(env, mirrors, found, machine);
                    return log.whenInTerm().thenApply(_ -> log);
                })
                .exceptionallyCompose(Futures.failAfter(() -> MirrorDisk.each(mirrors, MirrorDisk::closeCopy)));
    }

    @Override
    public boolean hasRoom(int bytes, boolean essential) {
        if (!isInTerm() || (lastFailure != null && !essential)) {
            return false;
        }
        for (MirrorDisk member : members) {
            if (!member.copy().hasRoom(bytes)) {
                return false;
            }
        }
        return true;
    }

    @Override
    public CompletableFuture<Done> makeRoom() {
        return maintenance.isBusy() ? maintenance.afterCurrentTask() : startDueTask();
    }

    @Override
    public void append(byte[] command) {
        lastIndex++;
        boolean halfFull = false;
        for (MirrorDisk member : members) {
            LogCopy copy = member.copy();
            copy.append(command);
            halfFull |= 2 * copy.ring.usedBytes() > copy.ring.capacityBytes();
        }
        if (halfFull && !maintenance.isBusy()) {
            Futures.detach(startDueTask(), "empty the metadata log");
        }
    }

    @Override
    public long lastIndex() {
        return lastIndex;
    }

    @Override
    public long durableIndex() {
        return durableIndex;
    }

    @Override
    public CompletableFuture<Done> written() {
        return flush(lastIndex, false);
    }

    @Override
    public CompletableFuture<Done> durable() {
        return flush(lastIndex, true);
    }

    /** How many more disks the log can lose, or less than 0 if it has lost too many. */
    @Override
    public int lossesTolerated() {
        int copies = (int) members.stream().filter(member -> !member.isLost()).count();
        return Math.min(copies - 1, terms.online().size() - terms.roster().quorum());
    }

    /**
     * Takes a disk into use: one that is back, or one that the state has durably made a member. It is refused if it was
     * written apart from the pool. With more than m disks still gone no term can begin, but the disk counts for the
     * next attempt.
     */
    @Override
    public CompletableFuture<Done> attach(DiskId id, Disk disk) {
        MirrorDisk mirror = new MirrorDisk(id, disk, loop);
        CompletableFuture<Done> enlisted = new CompletableFuture<>();
        return rosterChanges.run(() -> mirror.readHead()
                .thenCompose(_ -> Futures.settled(maintenance.run(() -> enlistAndMove(mirror, enlisted))))
                .thenCompose(_ -> enlisted.isDone() ? enlisted : MaintenanceRunner.refuseAsClosed()));
    }

    /**
     * @param enlisted gets the verdict on the disk, which is kept apart because a refused disk is no failure of the log
     */
    private CompletableFuture<Done> enlistAndMove(MirrorDisk mirror, CompletableFuture<Done> enlisted) {
        Futures.forward(Futures.attempt(() -> terms.enlist(mirror)), enlisted);
        return Futures.settled(enlisted).thenCompose(_ -> {
            if (enlisted.isCompletedExceptionally()) {
                return Futures.done();
            }
            mirror.onLoss(this::checkMembers);
            return move();
        });
    }

    /** Stops counting on the disks that have durably left the state. */
    @Override
    public CompletableFuture<Done> releaseFormerDisks() {
        List<DiskId> former = terms.roster().paths().keySet().stream()
                .filter(terms::isLeaving)
                .toList();
        return Futures.forEach(former, 1, disk -> rosterChanges.run(() -> maintenance.run(() -> release(disk))));
    }

    /**
     * One term moves the copy off the disk, and only the next stops counting it. So a mount by either roster finds m+1
     * copies.
     */
    private CompletableFuture<Done> release(DiskId disk) {
        CompletableFuture<Done> vacated = !isInTerm() || hasCopyOn(disk) ? move() : Futures.done();
        return vacated.thenCompose(_ -> {
            if (hasCopyOn(disk) || !terms.roster().paths().containsKey(disk)) {
                return Futures.done();
            }
            terms.dismiss(disk);
            return move();
        });
    }

    /** Makes the log survive the loss of so many disks, if it does not yet. */
    @Override
    public CompletableFuture<Done> survive(int losses) {
        return rosterChanges.run(() -> {
            if (losses <= terms.roster().m()) {
                return Futures.done();
            }
            if (terms.online().size() < terms.roster().paths().size()) {
                return Fault.BUSY.failed(
                        "The metadata needs more copies for that code, which takes every disk; reconnect or replace the missing ones.");
            }
            return maintenance.run(() -> addCopies(losses));
        });
    }

    /** One term makes the copies, and only the next lets a mount do without more disks. */
    private CompletableFuture<Done> addCopies(int losses) {
        terms.keepCopies(losses + 1);
        return move().whenComplete((_, _) -> terms.keepCopies(0)).thenCompose(_ -> {
            if (members.size() > losses) {
                terms.survive(losses);
            }
            return move();
        });
    }

    /** What each disk must keep free, to take over a copy or to replace an image. */
    @Override
    public long spareBytes() {
        return terms.roster().logBytes() + 2 * images.snapshotBytes();
    }

    /** Writes every image and head again from memory, and empties every ring, which repairs any corruption in them. */
    @Override
    public CompletableFuture<Done> rewrite() {
        return maintenance.run(
                () -> (isInTerm() ? images.rewrite(members, lastIndex) : Futures.done()).thenCompose(_ -> move()));
    }

    /** Whether the log has given this disk up because it had no space even for an overwrite. */
    @Internal
    public boolean isOutOfSpaceOn(DiskId disk) {
        return mirrors.stream().anyMatch(mirror -> mirror.id.equals(disk) && mirror.isLost() && mirror.isFull());
    }

    /** Whether the log may still need this disk. */
    @Override
    public boolean countsOn(DiskId disk) {
        return terms.roster().paths().containsKey(disk) || established.paths().containsKey(disk);
    }

    /** Stops using a disk until it is attached again. */
    @Override
    public void diskLost(DiskId disk, String reason) {
        mirrors.stream().filter(mirror -> mirror.id.equals(disk)).forEach(mirror -> mirror.lose(reason));
    }

    @Override
    public CompletableFuture<Done> close() {
        CompletableFuture<Done> synced = durable();
        return Futures.settled(synced.thenCompose(_ -> maintenance.run(this::lastCheckpoint)))
                .thenCompose(_ -> maintenance.close())
                .thenCompose(_ -> closeCopies())
                .thenCompose(_ -> synced);
    }

    private CompletableFuture<Done> lastCheckpoint() {
        return isInTerm() ? images.lastCheckpoint(members, lastIndex) : Futures.done();
    }

    private CompletableFuture<Done> closeCopies() {
        term = term.moveTo(TermState.CLOSED);
        return MirrorDisk.each(mirrors, MirrorDisk::closeCopy);
    }

    /** A new term makes every command durable, so after a loss there is nothing more to wait for. */
    private CompletableFuture<Done> flush(long index, boolean durably) {
        if (index <= durableIndex) {
            return Futures.done();
        }
        if (!isInTerm()) {
            return whenInTerm();
        }
        List<MirrorDisk> asked = members;
        return MirrorDisk.each(asked, member -> member.flush(durably)).thenCompose(_ -> {
            if (asked.stream().anyMatch(MirrorDisk::isLost)) {
                return flushAfterLoss(asked, index, durably);
            }
            if (durably) {
                Invariant.check(
                        index <= lastIndex,
                        "command {} is durable only if it is among the {} appended",
                        index,
                        lastIndex);
                durableIndex = Math.max(durableIndex, index);
            }
            return Futures.done();
        });
    }

    /**
     * A command that some disk has may stand. It must not be called refused, or its sender deletes what it points at.
     */
    private CompletableFuture<Done> flushAfterLoss(List<MirrorDisk> asked, long index, boolean durably) {
        checkMembers();
        boolean stands = !durably && !asked.stream().allMatch(MirrorDisk::isLost);
        return stands ? Futures.settled(flush(index, false)) : flush(index, durably);
    }

    private boolean isInTerm() {
        return term == TermState.ACTIVE;
    }

    private void checkMembers() {
        if (isInTerm() && members.stream().anyMatch(MirrorDisk::isLost)) {
            term = term.moveTo(TermState.NONE);
            Futures.detach(whenInTerm(), "move the metadata log");
        }
    }

    private CompletableFuture<Done> whenInTerm() {
        if (isInTerm()) {
            return Futures.done();
        }
        return maintenance.isBusy() ? maintenance.afterCurrentTask().thenCompose(_ -> whenInTerm()) : startDueTask();
    }

    private boolean hasCopyOn(DiskId disk) {
        return members.stream().anyMatch(member -> member.id.equals(disk));
    }

    /** Begins a term if there is none, and otherwise a checkpoint. No other task may be running. */
    private CompletableFuture<Done> startDueTask() {
        boolean move = !isInTerm();
        if (!maintenance.isClosed()
                && lastFailure != null
                && lastFailure.ofMove() == move
                && clock.monotonicNanos() - lastFailure.atNanos() < RETRY_NANOS) {
            return CompletableFuture.failedFuture(lastFailure.cause());
        }
        return maintenance.run(move ? this::move : this::checkpoint);
    }

    private void taskSucceeded() {
        lastFailure = null;
        checkMembers();
    }

    private void taskFailed(Throwable cause) {
        if (term == TermState.STARTING) {
            term = term.moveTo(TermState.NONE);
        }
        lastFailure = new Failure(cause, !isInTerm(), clock.monotonicNanos());
    }

    /**
     * Begins a new term on the best disks there are. If it fails, so must the maintenance task that it is a step of.
     */
    private CompletableFuture<Done> move() {
        term = term.moveTo(TermState.STARTING);
        return terms.begin(lastIndex).thenApply(chosen -> {
            members = chosen;
            established = terms.roster();
            durableIndex = lastIndex;
            term = term.moveTo(TermState.ACTIVE);
            return Done.DONE;
        });
    }

    /** Empties the rings into the images. If a member has no room for that, its copy moves to a disk that has. */
    private CompletableFuture<Done> checkpoint() {
        return images.checkpoint(members, lastIndex).thenCompose(_ -> {
            if (members.stream().noneMatch(MirrorDisk::isFull)) {
                return Futures.done();
            }
            return terms.hasSpareDisk()
                    .thenCompose(spare -> spare || !isInTerm() ? move() : Futures.done())
                    .thenCompose(_ -> members.stream().anyMatch(MirrorDisk::isFull)
                            ? Fault.NO_SPACE.failed("The drives have no room for more metadata; delete some files.")
                            : Futures.done());
        });
    }
}
