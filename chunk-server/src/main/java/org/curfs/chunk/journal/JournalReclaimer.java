package org.curfs.chunk.journal;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.common.Internal;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest.Goal;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;

/** Frees space in a disk's journal, by having the lanes with the oldest records write them to their chunks. */
@Internal
public final class JournalReclaimer {
    public static final double MERGE_FROM = 0.50;
    /** A disk is busy if it has taken an update within this time. */
    public static final Duration BUSY_WITHIN = Duration.ofSeconds(5);

    /** The longest that the leaders on a busy disk leave an idle lane unmerged. */
    public static final Duration BUSY_MERGE_AFTER = Duration.ofMinutes(10);

    /** The merges of so many stripes share their syncs, and give the drives long queues to put in order. */
    private static final int STRIPES_AT_ONCE = 128;
    /** A lane that has taken this long to merge has its records copied forward (rule 11). */
    private static final Duration SLOW = Duration.ofSeconds(2);
    /** No leader leaves a lane unmerged for this long, so a lane that has been idle for longer has no leader. */
    private static final Duration ABANDONED = Duration.ofSeconds(90);

    private static final Duration SLOWEST_USUAL = Duration.ofSeconds(5);
    private static final Duration FORGET_MERGED = Duration.ofSeconds(35);

    private final DiskContext context;
    private final RingLog ring;
    private final LaneLogs logs;
    private final Admission admission;
    private final LaneRouter router;
    /** When each stripe that has not yet merged was asked to. A failure stays here for a while. */
    private final Map<StripeId, Long> askedNanos = new HashMap<>();

    private boolean releasing;
    private boolean copying;
    private boolean due;
    private boolean stopped;
    private long releasedTo;
    private long sweptTo;

    /** The lane that had the oldest record at the last look, and that record's address. */
    private @Nullable LaneLog oldestLog;

    private long oldestAddress;

    /** A moving average of the time from asking a stripe to merge until it has. */
    private long usualMergeNanos;

    public JournalReclaimer(DiskContext context, LaneLogs logs, Admission admission) {
        this.context = context;
        this.ring = context.journal().ring();
        this.releasedTo = ring.tailOffset();
        this.logs = logs;
        this.admission = admission;
        this.router = new LaneRouter(context.transport(), context.clock());
    }

    /** Cheap enough for every append. */
    public void nudge() {
        if (!due && isPressed()) {
            due = true;
            context.clock().schedule(Duration.ofMillis(2), () -> {
                due = false;
                relieve();
            });
        }
    }

    public void tick() {
        long abandonedNanos = ABANDONED
                .plus(admission.wasUsedWithin(ABANDONED.toNanos()) ? BUSY_MERGE_AFTER : Duration.ZERO)
                .toNanos();
        for (LaneLog log : List.copyOf(logs.all())) {
            long idleNanos = context.nowNanos() - log.lastUsedNanos;
            if (log.isMerged() && !log.broken && idleNanos > FORGET_MERGED.toNanos()) {
                logs.drop(log);
                Futures.detach(closeIfOpen(log.id), "close a lane that has lost its leader");
            } else if (!log.isMerged() && idleNanos > abandonedNanos && !askedNanos.containsKey(log.id.stripe())) {
                log.lastUsedNanos = context.nowNanos();
                ask(log.id.stripe(), Goal.MERGED);
            }
        }
        release(1);
        nudge();
    }

    public void afterAbsorbing() {
        releaseIfWorthwhile();
        nudge();
    }

    /** Drops the logs that no leader will ever ask for: those of deleted stripes, and those that missed writes. */
    public CompletableFuture<Done> dropStaleLogs(StripeId stripe) {
        return router.refresh(stripe)
                .handle((layout, failure) -> failure == null
                        ? !layout.holdsInSync(context.id())
                                && logs.of(stripe).stream()
                                        .noneMatch(log -> layout.epoch().isBefore(log.promised))
                        : Fault.of(failure) == Fault.NOT_FOUND)
                .thenCompose(stale -> stale && !logs.of(stripe).isEmpty() ? logs.deleteChunk(stripe) : Futures.done());
    }

    public long oldestLiveAddress() {
        // Records are only added at the head, so all the lanes need a look only when the oldest record has gone.
        LaneLog known = oldestLog;
        if (known == null || logs.find(known.id) != known || known.oldestAddress() != oldestAddress) {
            oldestLog = null;
            oldestAddress = ring.headOffset();
            for (LaneLog log : logs.all()) {
                long address = log.oldestAddress();
                if (address < oldestAddress) {
                    oldestLog = log;
                    oldestAddress = address;
                }
            }
        }
        return oldestAddress;
    }

    public void stop() {
        stopped = true;
    }

    /**
     * A leader would have closed this merged lane by now. If it is open, its leader is gone, and nobody else would
     * close it.
     */
    private CompletableFuture<?> closeIfOpen(LaneId lane) {
        return context.transport()
                .call(new StripeRequest.GetFloor(lane.stripe(), context.id()))
                .thenCompose(
                        floor -> floor.isOpen(lane.index()) && floor.layout().holdsInSync(context.id()) && !stopped
                                ? Futures.settled(router.settle(lane, Goal.MERGED))
                                : Futures.done());
    }

    private boolean isPressed() {
        return !stopped && (admission.hasWaiters() || admission.fill() > MERGE_FROM);
    }

    private void relieve() {
        if (!isPressed()) {
            return;
        }
        long slowBefore = context.nowNanos() - Math.max(SLOW.toNanos(), 3 * usualMergeNanos);
        long busy =
                askedNanos.values().stream().filter(asked -> asked > slowBefore).count();
        if (busy > STRIPES_AT_ONCE / 2) {
            return;
        }
        List<LaneLog> oldest = logs.all().stream()
                .filter(log -> !log.entries().isEmpty())
                .sorted(Comparator.comparingLong(LaneLog::oldestAddress))
                .toList();
        if (!oldest.isEmpty() && askedNanos.getOrDefault(oldest.getFirst().id.stripe(), Long.MAX_VALUE) <= slowBefore) {
            copyForward(oldest.getFirst());
        }
        // Younger records are left to coalesce, unless the room that they owe their originals is what is short.
        long youngFrom = admission.hasWaiters() ? Long.MAX_VALUE : ring.tailOffset() + ring.usedBytes() / 2;
        oldest.stream()
                .filter(log -> log.oldestAddress() <= youngFrom)
                .map(log -> log.id.stripe())
                .distinct()
                .filter(stripe -> !askedNanos.containsKey(stripe))
                // Stripes lie on a drive in the order of their ids, so this sweeps across it, from where the last batch
                // ended.
                .sorted(Comparator.comparing((StripeId stripe) -> stripe.value() <= sweptTo)
                        .thenComparing(Comparator.naturalOrder()))
                .limit(STRIPES_AT_ONCE - busy)
                .toList()
                .forEach(stripe -> {
                    sweptTo = stripe.value();
                    ask(stripe, Goal.ABSORBED);
                });
        releaseIfWorthwhile();
    }

    private void ask(StripeId stripe, Goal goal) {
        long startNanos = context.nowNanos();
        askedNanos.put(stripe, startNanos);
        CompletableFuture<Done> settled = dropStaleLogs(stripe)
                .thenCompose(_ -> Futures.all(logs.of(stripe).stream()
                        .filter(log -> goal == Goal.MERGED
                                ? !log.isMerged()
                                : !log.entries().isEmpty())
                        .map(log -> router.settle(log.id, goal))
                        .toList()));
        Futures.listen(
                settled,
                _ -> {
                    usualMergeNanos +=
                            (Math.min(context.nowNanos() - startNanos, SLOWEST_USUAL.toNanos()) - usualMergeNanos) / 32;
                    askedNanos.remove(stripe);
                    afterAbsorbing();
                },
                failure -> {
                    if (Fault.of(failure) == Fault.NO_SPACE) {
                        admission.refuseIfStuck();
                    }
                    boolean deleted = Fault.of(failure) == Fault.NOT_FOUND;
                    context.clock()
                            .schedule(deleted ? Duration.ZERO : SLOW.multipliedBy(2), () -> askedNanos.remove(stripe));
                });
    }

    private void copyForward(LaneLog log) {
        long youngFrom = ring.tailOffset() + ring.usedBytes() / 2;
        List<JournalEntry> old = log.entries().stream()
                .filter(entry -> entry.address() <= youngFrom)
                .toList();
        long liveBytes = logs.all().stream()
                .filter(other -> askedNanos.containsKey(other.id.stripe()))
                .mapToLong(LaneLog::journalBytes)
                .sum();
        if (copying || releasing || old.isEmpty() || liveBytes > ring.usedBytes() / 2) {
            return;
        }
        copying = true;
        CompletableFuture<List<byte[]>> records =
                context.journal().judge(context.reads().inOrder().submit(() -> readRecords(old)));
        Futures.detach(
                records.thenAccept(read -> appendAgain(log, old, read)).whenComplete((_, _) -> copying = false),
                "copy records forward");
    }

    /** Blocking. */
    private List<byte[]> readRecords(List<JournalEntry> entries) throws IOException {
        List<byte[]> records = new ArrayList<>();
        for (JournalEntry entry : entries) {
            records.add(context.journal().readRecord(entry));
        }
        return records;
    }

    /** Appends those of the records that are still in the log to the journal's head, and frees their old places. */
    private void appendAgain(LaneLog log, List<JournalEntry> entries, List<byte[]> records) {
        for (int i = 0; i < entries.size(); i++) {
            if (logs.find(log.id) == log
                    && log.contains(entries.get(i))
                    && ring.hasRoom(records.get(i).length + ring.capacityBytes() / 16, 1)) {
                log.move(entries.get(i), ring.append(records.get(i)));
            }
        }
        release(1);
    }

    /** Freeing room costs a synced write, so it waits for a good amount unless a writer is waiting. */
    private void releaseIfWorthwhile() {
        release(admission.hasWaiters() ? 1 : context.journalBytes() / 32);
    }

    private void release(long leastBytes) {
        long tail = oldestLiveAddress();
        if (stopped || releasing || tail - releasedTo < leastBytes) {
            return;
        }
        releasing = true;
        releasedTo = tail;
        Futures.detach(
                ring.release(tail).whenComplete((_, _) -> releasing = false).thenRun(() -> {
                    admission.serve();
                    afterAbsorbing();
                }),
                "free journal room");
    }
}
