package org.curfs.chunk.lanes;

import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.curfs.chunk.journal.Admission;
import org.curfs.chunk.journal.Credits;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.journal.JournalReclaimer;
import org.curfs.chunk.journal.LaneLog;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkRequest.Goal;
import org.curfs.protocol.chunk.Headroom;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LaneRecord.Boundary;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Orders and replicates the writes to one data chunk, and decides when they are merged into parity. It leads that lane
 * for one epoch. When any member fails it is deposed for good, and the next request opens the lane anew.
 * {@link LeaderState} lists its states.
 */
@Internal
public final class LaneLeader {
    private static final int MAX_RECORDS = 2048;

    private static final Duration OPL_APPLY_AFTER = Duration.ofSeconds(1);
    private static final Duration OPL_MERGE_AFTER = Duration.ofSeconds(60);
    private static final Duration OFL_MERGE_AFTER = Duration.ofSeconds(30);

    /** What all the leaders on a disk share. */
    public record Services(
            DiskContext context, LaneLogs logs, Admission admission, Credits credits, OriginalReader originals) {}

    private final Services services;
    private final DiskContext context;
    private final LaneId lane;
    private final StripeLayout layout;
    private final List<DiskId> members;
    private final LaneLog log;
    /** Originals are read only while no boundary is on its way (rule 3). */
    private final Sequence upkeep = new Sequence();

    private final Map<SessionId, CompletableFuture<Done>> sessions = new HashMap<>();
    private final WriteGate gate = new WriteGate();
    private LeaderState state = new LeaderState.Leading();
    private Scheme scheme = Scheme.OFL;

    /** The latest round that was ended to shorten the log. All who need one while it is under way share it. */
    private CompletableFuture<Done> lastTrim = Futures.done();

    /** The log is durable on every member up to here. Opening the lane has seen to all that was in it. */
    private long committed;

    private long lastWriteNanos;

    LaneLeader(Services services, LaneId lane, StripeLayout layout) {
        this.services = services;
        this.context = services.context();
        this.lane = lane;
        this.layout = layout;
        this.members =
                layout.members(lane.index()).stream().map(layout.disks()::get).toList();
        this.log = services.logs().led(lane, layout.epoch());
        this.lastWriteNanos = context.nowNanos();
        this.committed = log.end();
    }

    /** Finishes what an earlier leader began. The log is committed by now. */
    CompletableFuture<LaneLeader> resume() {
        long boundary = log.entries().stream()
                .filter(JournalEntry::isBoundary)
                .mapToLong(JournalEntry::position)
                .max()
                .orElse(log.absorbed());
        CompletableFuture<Done> reported = boundary > log.absorbed()
                ? StampReporter.reportAndSync(context, lane, log.entries())
                : StampReporter.report(context, lane, log.entries());
        return reported.thenCompose(_ -> execute(boundary)).thenApply(_ -> this);
    }

    boolean isOver() {
        return state.isDeposed() || services.logs().find(lane) != log || !log.promised.equals(layout.epoch());
    }

    StripeId stripe() {
        return lane.stripe();
    }

    long lastWriteNanos() {
        return lastWriteNanos;
    }

    private long idleNanos() {
        return gate.hasWritesUnderWay() ? 0 : context.nowNanos() - lastWriteNanos;
    }

    /** Ends this leader for good, from any state. */
    void depose() {
        state = state.toDeposed();
    }

    /** Asks the meta server once, after the lane was opened. If the session lapses later, this leader is replaced. */
    CompletableFuture<Done> admit(SessionId session) {
        CompletableFuture<Done> checked = sessions.get(session);
        if (checked == null || checked.isCompletedExceptionally()) {
            checked = context.transport().call(new LeaseRequest.CheckSession(session));
            sessions.put(session, checked);
        }
        return checked;
    }

    /** @param wanted whether the sender still waits for it, which is asked just before each append */
    CompletableFuture<StripeLayout> write(ChunkRequest.Write write, BooleanSupplier wanted) {
        return state.closeBegun()
                .map(this::refuseAfter)
                .orElseGet(() -> accept(write, wanted))
                .thenApply(_ -> layout);
    }

    /** The sender retries at once, which would open the lane anew while it is being closed. */
    private CompletableFuture<Done> refuseAfter(CompletableFuture<Done> closed) {
        return Futures.settled(closed).thenCompose(_ -> replaced());
    }

    private CompletableFuture<Done> accept(ChunkRequest.Write write, BooleanSupplier wanted) {
        if (!write.updates().isEmpty()) {
            scheme = write.scheme();
        }
        gate.writeBegan();
        return appendUpdates(write.updates(), write.sync(), wanted).whenComplete((_, _) -> {
            lastWriteNanos = context.nowNanos();
            gate.writeEnded();
        });
    }

    /** A long write goes in steps, each admitted while the one before is on its way to the disks. */
    private CompletableFuture<Done> appendUpdates(
            List<LaneRecord.Update> updates, boolean sync, BooleanSupplier wanted) {
        int count = 0;
        long bytes = 0;
        while (count < updates.size() && bytes < services.credits().largestStepBytes()) {
            bytes += Credits.costOf(updates.get(count++));
        }
        List<LaneRecord> step = List.copyOf(updates.subList(0, count));
        List<LaneRecord.Update> rest = updates.subList(count, updates.size());
        long cost = bytes;
        if (lacksSpaceFor(step)) {
            return noSpace();
        }
        CompletableFuture<Done> bounded = count > 0 && isLonger(2) ? trim() : Futures.done();
        return bounded.thenCompose(_ -> watch(services.credits().take(members, cost)))
                .thenCompose(_ -> gate.whenOpen(() -> {
                    if (!wanted.getAsBoolean()) {
                        return Fault.STALE.failed("The sender may have given up on this write.");
                    }
                    if (lacksSpaceFor(step)) {
                        return noSpace();
                    }
                    CompletableFuture<Done> appended = append(step, cost, sync && rest.isEmpty());
                    if (isLonger(1)) {
                        Futures.detach(trim(), "trim a lane's log");
                    }
                    return rest.isEmpty()
                            ? appended
                            : Futures.all(List.of(appended, appendUpdates(rest, sync, wanted)));
                }));
    }

    private boolean lacksSpaceFor(List<LaneRecord> updates) {
        return services.credits().headroom(members) == Headroom.NONE
                && updates.stream()
                        .anyMatch(each -> each instanceof LaneRecord.Update update && update.bytes() != null);
    }

    private CompletableFuture<Done> noSpace() {
        return Fault.NO_SPACE.failed("A disk of lane " + lane + " is full; delete some files.");
    }

    private boolean isLonger(int times) {
        return log.entries().size() > times * MAX_RECORDS || log.journalBytes() > times * context.journalBytes() / 8;
    }

    private CompletableFuture<Done> trim() {
        if (lastTrim.isDone()) {
            lastTrim = upkeep.run(() -> endRound(false));
        }
        return lastTrim;
    }

    CompletableFuture<StripeLayout> settle(Goal goal) {
        CompletableFuture<Done> reached = switch (goal) {
            case RECOVERED, REOPENED -> Futures.done();
            case ABSORBED, AGREED -> upkeep.run(() -> endRound(false));
            case MERGED -> mergeAndCloseIfIdle();
            case CLOSED -> state.closeBegun().orElseGet(this::beginClosing);
        };
        return reached.thenApply(_ -> layout);
    }

    private CompletableFuture<Done> beginClosing() {
        CompletableFuture<Done> closed =
                gate.whenDrained().thenCompose(_ -> mergeAndCloseIfIdle()).whenComplete((_, _) -> depose());
        state = state.toClosing(closed);
        return closed;
    }

    private CompletableFuture<Done> mergeAndCloseIfIdle() {
        return upkeep.run(() -> endRound(true).thenCompose(_ -> closeIfMerged()));
    }

    /** Under OPL, ships the originals of recent updates in one batch. Ends the round of a lane that has been idle. */
    void tick() {
        if (!upkeep.isIdle()) {
            return;
        }
        // The members forget a merged log after a while, and the lane must be closed by then.
        if (idleNanos() > mergeAfter().toNanos()) {
            lastWriteNanos = context.nowNanos();
            Futures.detach(settle(Goal.MERGED), "merge an idle lane");
        } else if (scheme == Scheme.OPL
                && idleNanos() > OPL_APPLY_AFTER.toNanos()
                && !services.admission().wasUsedWithin(OPL_APPLY_AFTER.toNanos())
                && !log.entries().isEmpty()
                && fitsExtent()) {
            Futures.detach(trim(), "apply an idle lane");
        } else if (scheme == Scheme.OPL && log.owedBytes() > 0) {
            Futures.detach(upkeep.run(this::shipOriginals), "ship originals");
        }
    }

    /**
     * A disk that is taking updates leaves an idle lane for its next sweep, where the merge costs a fraction of the
     * seeks.
     */
    private Duration mergeAfter() {
        if (log.isMerged()) {
            return OFL_MERGE_AFTER;
        }
        return services.admission().wasUsedWithin(JournalReclaimer.BUSY_WITHIN.toNanos())
                ? JournalReclaimer.BUSY_MERGE_AFTER
                : scheme == Scheme.OPL ? OPL_MERGE_AFTER : OFL_MERGE_AFTER;
    }

    private boolean fitsExtent() {
        int limit = ChunkHeader.maxMarks(context.geometry().chunkBlocks(layout.code()));
        return log.markCount() + log.unmarked().cardinality() <= limit
                && services.credits().headroom(members) == Headroom.AMPLE;
    }

    /**
     * Whether a busy disk should merge at once, because the lane's updates seldom hit the same block. An entry in a
     * reserved extent takes two blocks, and saves work only if its block is written again.
     */
    private boolean isScattered() {
        int marks = log.markCount();
        return marks > ChunkHeader.maxMarks(context.geometry().chunkBlocks(layout.code())) / 4
                && log.updatedBlocks() < 2 * marks
                && services.admission().fill() > JournalReclaimer.MERGE_FROM / 2;
    }

    /**
     * Rule 4. Most originals are shipped while writes go on. Writes then wait for the few that came meanwhile, so
     * that the boundary follows the original of every update before it.
     */
    private CompletableFuture<Done> endRound(boolean mustMerge) {
        if (isOver()) {
            return replaced();
        }
        if (mustMerge ? log.isMerged() : log.entries().isEmpty()) {
            return Futures.done();
        }
        return shipOriginals().thenCompose(_ -> pauseAndAppendBoundary(mustMerge));
    }

    /** Writes go on as soon as the boundary has its place in the log, and do not wait for it to be executed. */
    private CompletableFuture<Done> pauseAndAppendBoundary(boolean mustMerge) {
        Runnable resume = gate.pause();
        return Futures.attempt(this::shipOriginals)
                .thenCompose(_ -> {
                    boolean merge = mustMerge || scheme == Scheme.OFL || !fitsExtent() || isScattered();
                    CompletableFuture<Done> ended = appendBoundary(merge ? Boundary.MERGE : Boundary.APPLY);
                    resume.run();
                    return ended;
                })
                .whenComplete((_, _) -> resume.run());
    }

    /** Rule 2: no member is told to execute the boundary before it is durable on all. */
    private CompletableFuture<Done> appendBoundary(Boundary boundary) {
        long position = log.end() + 1;
        return append(List.of(boundary), 0, true)
                .thenCompose(_ -> StampReporter.reportAndSync(context, lane, log.upTo(position)))
                .thenCompose(_ -> execute(position))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        depose();
                    }
                });
    }

    private CompletableFuture<Done> execute(long position) {
        Invariant.check(
                position <= committed, "only a committed boundary is executed, not {} beyond {}", position, committed);
        return position == 0
                ? Futures.done()
                : watch(Futures.all(members.stream()
                        .map(member -> context.transport().call(member, new ChunkRequest.Execute(lane, position)))
                        .toList()));
    }

    /** Ends when the originals have their place in the log, which may be before the members have them. */
    private CompletableFuture<Done> shipOriginals() {
        BitSet blocks = log.unmarked();
        if (blocks.isEmpty()) {
            return Futures.done();
        }
        return services.originals().find(layout, lane.index(), blocks).thenApply(records -> {
            Futures.detach(append(records, 0, false), "ship originals");
            return Done.DONE;
        });
    }

    private CompletableFuture<Done> closeIfMerged() {
        if (isOver() || gate.hasWritesUnderWay() || !log.isMerged()) {
            return Futures.done();
        }
        depose();
        return context.transport().call(new StripeRequest.CloseLane(lane, layout.epoch(), log.end()));
    }

    /** Rule 1. This disk's own log takes the records at once, and so always shows the end of the lane's. */
    private CompletableFuture<Done> append(List<LaneRecord> records, long admittedBytes, boolean sync) {
        if (isOver()) {
            return replaced();
        }
        long after = log.end();
        List<LogEntry> entries = new ArrayList<>(records.size());
        records.forEach(record -> entries.add(new LogEntry(layout.epoch(), after + entries.size() + 1, record)));
        List<CompletableFuture<Done>> replies = new ArrayList<>(members.size());
        for (DiskId member : members) {
            ChunkRequest.Append append = new ChunkRequest.Append(
                    lane,
                    layout.epoch(),
                    context.id(),
                    after,
                    LaneOpening.entriesFor(layout, lane, member, entries),
                    admittedBytes,
                    sync);
            if (member.equals(context.id())) {
                services.admission().use(member, admittedBytes);
                replies.add(Futures.attempt(() -> services.logs().append(append)));
            } else {
                replies.add(context.transport().call(member, append));
            }
        }
        return watch(Futures.all(replies)).thenApply(done -> {
            committed = sync ? Math.max(committed, after + entries.size()) : committed;
            return done;
        });
    }

    /** Ends this leader if a member fails. The sender retries, and the next leader leaves that member out. */
    private CompletableFuture<Done> watch(CompletableFuture<Done> replies) {
        return replies.exceptionallyCompose(failure -> {
            depose();
            return Fault.of(failure) == Fault.NO_SPACE
                            || (Futures.cause(failure) instanceof PoolException e && e.fault() == Fault.IO)
                    ? CompletableFuture.failedFuture(failure)
                    : Fault.STALE.failed("A member of lane " + lane + " failed: "
                            + Futures.cause(failure).getMessage());
        });
    }

    private CompletableFuture<Done> replaced() {
        return Fault.STALE.failed("Lane " + lane + " needs a new leader.");
    }
}
