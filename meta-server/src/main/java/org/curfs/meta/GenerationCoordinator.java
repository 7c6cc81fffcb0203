package org.curfs.meta;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.DiskGeneration;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.PoolRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Detects a disk, or metadata, that was put back from an older copy. Each disk has a generation: a counter that is
 * stored both on the disk and in the metadata. This class raises the generations soon after the pool changes, and
 * compares the two values when a disk's server starts. An idle pool raises nothing.
 */
final class GenerationCoordinator {
    private static final Logger LOG = LoggerFactory.getLogger(GenerationCoordinator.class);
    /** A restore gives up the stripes of which too few chunks are left, and one newer disk might complete them. */
    static final String LAST_RESORT =
            " If nothing newer is left, 'curfs meta backup' and then 'curfs meta restore --dry-run'"
                    + " show which files these disks can still give. The restore itself deletes what is left of the others, so copy"
                    + " the disks first.";

    private static final Duration TICK = Duration.ofMillis(500);

    /**
     * Each round costs every disk a sync, so a pool that stays busy has few rounds. A pool that pauses has one at once.
     */
    private static final int TICKS_WHILE_BUSY = 10;

    private final Clock clock;
    private final Transport transport;
    private final MetaState state;
    private final Committer committer;
    private final DiskTracker disks;

    /** For each disk, the pool's count of changes when its last generation was offered. */
    private final Map<DiskId, Long> raisedAt = new HashMap<>();

    private final Map<DiskId, CompletableFuture<Done>> raising = new HashMap<>();
    /** The disks that have checked in, and were not newer than the metadata. */
    private final Set<DiskId> agreeing = new HashSet<>();

    private @Nullable PoolException newer;
    private long changesAtTick;
    private int ticksSinceRound;
    private boolean running;

    GenerationCoordinator(Clock clock, Transport transport, MetaState state, Committer committer, DiskTracker disks) {
        this.clock = clock;
        this.transport = transport;
        this.state = state;
        this.committer = committer;
        this.disks = disks;
    }

    void start() {
        running = true;
        clock.schedule(TICK, this::tick);
    }

    void stop() {
        running = false;
    }

    /** Ends when every disk that is online has a generation from after the changes so far, or has failed to. */
    CompletableFuture<Done> raiseAll() {
        return Futures.settled(Futures.all(List.copyOf(raising.values()))).thenCompose(_ -> round());
    }

    /** Forgets the generations, so that whichever one each disk reports next is accepted. */
    CompletableFuture<Done> forgetAll() {
        return Futures.forEach(
                state.disks().keySet(), 1, disk -> note(disk, Committer.Reply.WRITTEN, _ -> DiskGeneration.UNKNOWN));
    }

    /**
     * Why no client may be served, if the metadata seems to have been put back from an older copy. Once k disks agree
     * with it, a newer disk is taken to be foreign instead, such as a disk from a copy of the pool.
     */
    @Nullable
    PoolException whyOutdated() {
        if (newer != null) {
            agreeing.addAll(disks.online());
            newer = agreeing.size() < state.code().k() ? newer : null;
        }
        return newer;
    }

    /** Answers whether the disk is catching up, or refuses it. */
    CompletableFuture<Boolean> checkIn(DiskId disk, long shown) {
        try {
            requireNotNewer(state, disk, shown);
        } catch (PoolException refusal) {
            String reason = String.valueOf(refusal.getMessage());
            disks.failed(disk, reason, DiskTrouble.NEWER_THAN_METADATA);
            newer = Fault.IO.because(reason);
            return CompletableFuture.failedFuture(refusal);
        }
        agreeing.add(disk);
        raisedAt.remove(disk);
        DiskGeneration before = state.generation(disk);
        if (before.seeing(shown).equals(before)) {
            // Nothing is logged here, since the log may be waiting for this very disk.
            return CompletableFuture.completedFuture(before.isCatchingUp());
        }
        return note(disk, Committer.Reply.DURABLE, known -> withinRedundancy(disk, known.seeing(shown)))
                .whenComplete((_, failure) -> {
                    if (failure != null && Fault.of(failure) == Fault.BUSY) {
                        disks.failed(
                                disk,
                                String.valueOf(Futures.cause(failure).getMessage()),
                                DiskTrouble.WAITING_TO_CATCH_UP);
                    }
                })
                .thenApply(_ -> state.generation(disk).isCatchingUp());
    }

    /**
     * Marks a disk as behind because one of its chunks is old. A copy that was made after the disk's last generation
     * can be detected in no other way.
     */
    CompletableFuture<?> foundOldChunk(PoolRequest.ReportOldChunk report) {
        return note(report.disk(), Committer.Reply.DURABLE, known -> {
            StripeLayout layout = state.findStripe(report.stripe());
            // If the epochs differ, the stripe has changed since the disk checked it, and may no longer include the
            // disk.
            return layout != null && layout.epoch().equals(report.epoch())
                    ? withinRedundancy(report.disk(), known.behind(report.belowFloor() ? known.floorsFrom() : 0))
                    : known;
        });
    }

    static void requireNotNewer(MetaState state, DiskId disk, long shown) {
        if (state.generation(disk).isOlderThan(shown)) {
            throw Fault.INVALID.because("The disk " + Name.of(state.disks().getOrDefault(disk, disk.toString()))
                    + " has seen changes that the metadata lacks, so the metadata was put back from an older copy, or"
                    + " this disk was used in a copy of the pool. Nothing on it was deleted. Bring the newer metadata"
                    + " back." + LAST_RESORT);
        }
    }

    /**
     * Refuses to let more than m disks catch up at once. Some lane might then have no newer copy at all, and catching
     * up would make that loss final.
     */
    private DiskGeneration withinRedundancy(DiskId disk, DiskGeneration next) {
        if (next.isCatchingUp() && !state.generation(disk).isCatchingUp()) {
            Name path = Name.of(state.disks().getOrDefault(disk, ""));
            if (state.catchingUp().size() >= state.code().m()) {
                throw Fault.BUSY.because("The disk " + path + " was put back from an older copy, and so were as many"
                        + " others as the pool can lose. Nothing on it was deleted. Connect the newer disks, or else"
                        + " wait until the others have caught up.");
            }
            LOG.warn("Disk {} ({}) was put back from an older copy, and will catch up.", disk, path);
        }
        return next;
    }

    private void tick() {
        if (running) {
            clock.schedule(TICK, this::tick);
            boolean paused = committer.changes() == changesAtTick;
            changesAtTick = committer.changes();
            if (++ticksSinceRound >= (paused ? 2 : TICKS_WHILE_BUSY)) {
                Futures.detach(round(), "raise the disks' generations");
            }
        }
    }

    private CompletableFuture<Done> round() {
        raisedAt.keySet().retainAll(state.disks().keySet());
        raising.values().removeIf(CompletableFuture::isDone);
        for (DiskId disk : disks.online()) {
            if (!raising.containsKey(disk) && raisedAt.getOrDefault(disk, -1L) != committer.changes()) {
                ticksSinceRound = 0;
                raising.put(disk, raise(disk));
            }
        }
        return Futures.settled(Futures.all(List.copyOf(raising.values())));
    }

    /**
     * Raises one disk's generation. A disk that fails at this is not asked again until the pool changes, so a full one
     * is not kept awake.
     */
    private CompletableFuture<Done> raise(DiskId disk) {
        raisedAt.put(disk, committer.changes());
        return note(disk, Committer.Reply.DURABLE, DiskGeneration::offeringNext).thenCompose(_ -> {
            long offered = state.generation(disk).offered();
            return transport
                    .call(disk, new ChunkRequest.RaiseGeneration(offered))
                    .thenCompose(_ -> note(disk, Committer.Reply.WRITTEN, known -> known.confirming(offered)));
        });
    }

    private CompletableFuture<Done> note(DiskId disk, Committer.Reply reply, UnaryOperator<DiskGeneration> change) {
        return committer
                .commit(
                        () -> {
                            if (!state.disks().containsKey(disk)) {
                                throw Fault.NOT_FOUND.because("Disk " + disk + " has left the pool.");
                            }
                            return new Command.Keep(
                                    new Upkeep.NoteGeneration(disk, change.apply(state.generation(disk))));
                        },
                        true,
                        reply)
                .thenApply(_ -> Done.DONE);
    }
}
