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
 * The log of one machine, mirrored on m+1 of its disks. A command is durable once every member of the current term
 * has synced it. When a member is lost, appends wait until a new term has begun on other disks.
 *
 * <p>Checkpoints, moves and changes of the roster are its chores, and run one at a time.
 */
public final class MirroredLog implements CommandLog {
    private static final long RETRY_NANOS = Duration.ofSeconds(1).toNanos();

    /** The failure of the last chore. It is the answer for a while, so that a full disk is not tried for each request. */
    private record Trouble(Throwable cause, boolean ofMove, long atNanos) {}

    private final Clock clock;
    private final List<MirrorDisk> mirrors;
    private final Executor loop;
    private final Sequence rosterChanges = new Sequence();
    private final ImageWriter images;
    private final TermStarter terms;

    private List<MirrorDisk> members = List.of();
    /** Whether the members are those of an active term, and none is lost. */
    private boolean inTerm;

    /** Of the last term that began. A mount may still go by it, even if the next has another. */
    private Roster established;

    private long lastIndex;
    private long durableIndex;
    private @Nullable CompletableFuture<Done> chore;
    private @Nullable Trouble trouble;
    private boolean closed;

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

    /** Durably writes the log of a new pool, whose first snapshot is the machine's state. Blocks. */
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

    /** Blocks. Holds the election of a start, from the heads alone. */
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
                .exceptionallyCompose(failure -> MirrorDisk.each(mirrors, MirrorDisk::closeCopy)
                        .thenCompose(_ -> CompletableFuture.failedFuture(Futures.cause(failure))));
    }

    @Override
    public boolean hasRoom(int bytes, boolean essential) {
        if (!inTerm || (trouble != null && !essential)) {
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
        return chore == null ? startChore() : Futures.settled(chore);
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
        if (halfFull && chore == null) {
            Futures.detach(startChore(), "empty the metadata log");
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

    @Override
    public int lossesTolerated() {
        int copies = (int) members.stream().filter(member -> !member.isLost()).count();
        return Math.min(copies - 1, terms.online().size() - terms.roster().quorum());
    }

    /** With more than m disks still gone no term can begin, but the disk counts for the next attempt. */
    @Override
    public CompletableFuture<Done> attach(DiskId id, Disk disk) {
        MirrorDisk mirror = new MirrorDisk(id, disk, loop);
        CompletableFuture<Done> enlisted = new CompletableFuture<>();
        return rosterChanges.run(() -> mirror.readHead()
                .thenCompose(_ -> Futures.settled(asChore(() -> {
                    Futures.forward(Futures.attempt(() -> terms.enlist(mirror)), enlisted);
                    // A disk that cannot be enlisted is no trouble of the log's.
                    return Futures.settled(enlisted).thenCompose(_ -> {
                        if (enlisted.isCompletedExceptionally()) {
                            return Futures.done();
                        }
                        mirror.onLoss(this::checkMembers);
                        return move();
                    });
                })))
                .thenCompose(
                        _ -> enlisted.isDone() ? enlisted : Fault.UNAVAILABLE.failed("The metadata log is closed.")));
    }

    /** One term moves the copy off a disk, and only the next stops counting it: a mount by either roster finds m+1 copies. */
    @Override
    public CompletableFuture<Done> releaseFormerDisks() {
        List<DiskId> former = terms.roster().paths().keySet().stream()
                .filter(terms::isLeaving)
                .toList();
        return Futures.forEach(
                former,
                1,
                disk -> rosterChanges.run(() ->
                        asChore(() -> (!inTerm || hasCopyOn(disk) ? move() : Futures.done()).thenCompose(_ -> {
                            if (hasCopyOn(disk) || !terms.roster().paths().containsKey(disk)) {
                                return Futures.done();
                            }
                            terms.dismiss(disk);
                            return move();
                        }))));
    }

    /** One term makes the copies, and only the next lets a mount do without more disks. */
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
            return asChore(() -> {
                terms.keepCopies(losses + 1);
                return move().whenComplete((_, _) -> terms.keepCopies(0)).thenCompose(_ -> {
                    if (members.size() > losses) {
                        terms.survive(losses);
                    }
                    return move();
                });
            });
        });
    }

    @Override
    public long spareBytes() {
        return terms.roster().logBytes() + 2 * images.snapshotBytes();
    }

    /** A snapshot replaces each image and empties each ring, and a new term writes every head. */
    @Override
    public CompletableFuture<Done> rewrite() {
        return asChore(() -> (inTerm ? images.rewrite(members, lastIndex) : Futures.done()).thenCompose(_ -> move()));
    }

    @Override
    public boolean isOutOfSpaceOn(DiskId disk) {
        return mirrors.stream().anyMatch(mirror -> mirror.id.equals(disk) && mirror.isLost() && mirror.isFull());
    }

    @Override
    public boolean countsOn(DiskId disk) {
        return terms.roster().paths().containsKey(disk) || established.paths().containsKey(disk);
    }

    @Override
    public void diskLost(DiskId disk, String reason) {
        mirrors.stream().filter(mirror -> mirror.id.equals(disk)).forEach(mirror -> mirror.lose(reason));
    }

    @Override
    public CompletableFuture<Done> close() {
        CompletableFuture<Done> synced = durable();
        return Futures.settled(synced.thenCompose(
                        _ -> asChore(() -> inTerm ? images.lastCheckpoint(members, lastIndex) : Futures.done())))
                .thenCompose(_ -> {
                    closed = true;
                    return chore == null ? Futures.done() : Futures.settled(chore);
                })
                .thenCompose(_ -> {
                    inTerm = false;
                    return MirrorDisk.each(mirrors, MirrorDisk::closeCopy);
                })
                .thenCompose(_ -> synced);
    }

    /** A new term makes every command durable, so after a loss there is nothing more to wait for. */
    private CompletableFuture<Done> flush(long index, boolean durably) {
        if (index <= durableIndex) {
            return Futures.done();
        }
        if (!inTerm) {
            return whenInTerm();
        }
        List<MirrorDisk> asked = members;
        return MirrorDisk.each(asked, member -> member.flush(durably)).thenCompose(_ -> {
            if (asked.stream().anyMatch(MirrorDisk::isLost)) {
                checkMembers();
                // A command that stands must not be called refused, or its sender deletes what it points at.
                boolean stands = !durably && !asked.stream().allMatch(MirrorDisk::isLost);
                return stands ? Futures.settled(flush(index, false)) : flush(index, durably);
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

    private void checkMembers() {
        if (inTerm && members.stream().anyMatch(MirrorDisk::isLost)) {
            inTerm = false;
            Futures.detach(whenInTerm(), "move the metadata log");
        }
    }

    private CompletableFuture<Done> whenInTerm() {
        if (inTerm) {
            return Futures.done();
        }
        return chore == null ? startChore() : Futures.settled(chore).thenCompose(_ -> whenInTerm());
    }

    private boolean hasCopyOn(DiskId disk) {
        return members.stream().anyMatch(member -> member.id.equals(disk));
    }

    private CompletableFuture<Done> asChore(Supplier<CompletableFuture<Done>> work) {
        if (closed) {
            return Fault.UNAVAILABLE.failed("The metadata log is closed.");
        }
        return chore == null ? run(work) : Futures.settled(chore).thenCompose(_ -> asChore(work));
    }

    private CompletableFuture<Done> startChore() {
        boolean move = !inTerm;
        if (closed) {
            return Fault.UNAVAILABLE.failed("The metadata log is closed.");
        }
        if (trouble != null && trouble.ofMove() == move && clock.monotonicNanos() - trouble.atNanos() < RETRY_NANOS) {
            return CompletableFuture.failedFuture(trouble.cause());
        }
        return run(move ? this::move : this::checkpoint);
    }

    private CompletableFuture<Done> run(Supplier<CompletableFuture<Done>> work) {
        CompletableFuture<Done> started = new CompletableFuture<>();
        chore = started;
        Futures.listen(
                Futures.attempt(work),
                done -> {
                    chore = null;
                    trouble = null;
                    checkMembers();
                    started.complete(done);
                },
                failure -> {
                    chore = null;
                    trouble = new Trouble(failure, !inTerm, clock.monotonicNanos());
                    started.completeExceptionally(failure);
                });
        return started;
    }

    private CompletableFuture<Done> move() {
        inTerm = false;
        return terms.begin(lastIndex).thenApply(chosen -> {
            members = chosen;
            established = terms.roster();
            durableIndex = lastIndex;
            inTerm = true;
            return Done.DONE;
        });
    }

    /** A member that has no room for it hands its copy on, if another disk has. */
    private CompletableFuture<Done> checkpoint() {
        return images.checkpoint(members, lastIndex).thenCompose(_ -> {
            if (members.stream().noneMatch(MirrorDisk::isFull)) {
                return Futures.done();
            }
            return terms.hasSpareDisk()
                    .thenCompose(spare -> spare || !inTerm ? move() : Futures.done())
                    .thenCompose(_ -> members.stream().anyMatch(MirrorDisk::isFull)
                            ? Fault.NO_SPACE.failed("The drives have no room for more metadata; delete some files.")
                            : Futures.done());
        });
    }
}
