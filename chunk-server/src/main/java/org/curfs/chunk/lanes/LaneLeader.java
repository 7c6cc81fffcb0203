package org.curfs.chunk.lanes;

import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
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
import org.jspecify.annotations.Nullable;

/**
 * Leads one lane for one epoch: orders its updates, ships its originals and ends its rounds. When any member fails
 * it is over for good, and the next request opens the lane anew.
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
    private CompletableFuture<Done> gate = Futures.done();
    private @Nullable CompletableFuture<Done> trimming;
    private @Nullable CompletableFuture<Done> closing;
    private final CompletableFuture<Done> drained = new CompletableFuture<>();
    private Scheme scheme = Scheme.OFL;
    private int writesUnderWay;

    /** The log is durable on every member up to here. Opening the lane has seen to all that was in it. */
    private long committed;

    private long lastWriteNanos;

    private boolean over;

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
        return StampReporter.report(context, lane, log.entries())
                .thenCompose(_ -> execute(boundary))
                .thenApply(_ -> this);
    }

    boolean isOver() {
        return over || services.logs().find(lane) != log || !log.promised.equals(layout.epoch());
    }

    long lastWriteNanos() {
        return lastWriteNanos;
    }

    private long idleNanos() {
        return writesUnderWay > 0 ? 0 : context.nowNanos() - lastWriteNanos;
    }

    void depose() {
        over = true;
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
        if (closing != null) {
            return Futures.settled(closing).thenCompose(_ -> replaced()).thenApply(_ -> layout);
        }
        if (!write.updates().isEmpty()) {
            scheme = write.scheme();
        }
        writesUnderWay++;
        return appendUpdates(write.updates(), write.sync(), wanted)
                .whenComplete((_, _) -> {
                    lastWriteNanos = context.nowNanos();
                    if (--writesUnderWay == 0 && closing != null) {
                        drained.complete(Done.DONE);
                    }
                })
                .thenApply(_ -> layout);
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
                .thenCompose(_ -> whenOpen(() -> {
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

    private CompletableFuture<Done> whenOpen(Supplier<CompletableFuture<Done>> action) {
        return gate.isDone() ? action.get() : gate.thenCompose(_ -> whenOpen(action));
    }

    private boolean isLonger(int times) {
        return log.entries().size() > times * MAX_RECORDS || log.journalBytes() > times * context.journalBytes() / 8;
    }

    private CompletableFuture<Done> trim() {
        if (trimming == null || trimming.isDone()) {
            trimming = upkeep.run(() -> endRound(false));
        }
        return trimming;
    }

    CompletableFuture<StripeLayout> settle(Goal goal) {
        CompletableFuture<Done> reached = switch (goal) {
            case RECOVERED, REOPENED -> Futures.done();
            case ABSORBED, AGREED -> upkeep.run(() -> endRound(false));
            case MERGED -> upkeep.run(() -> endRound(true).thenCompose(_ -> closeIfMerged()));
            case CLOSED -> close();
        };
        return reached.thenApply(_ -> layout);
    }

    private CompletableFuture<Done> close() {
        if (closing == null) {
            closing = (writesUnderWay == 0 ? Futures.done() : drained)
                    .thenCompose(_ -> upkeep.run(() -> endRound(true).thenCompose(_ -> closeIfMerged())))
                    .whenComplete((_, _) -> over = true);
        }
        return closing;
    }

    /** Ships the originals of the last moment's updates together, and lets a lane that has gone quiet come to rest. */
    void tick() {
        if (!upkeep.isIdle()) {
            return;
        }
        // The members forget a merged log after a while, and the lane must be closed by then.
        if (idleNanos() > (scheme == Scheme.OPL && !log.isMerged() ? OPL_MERGE_AFTER : OFL_MERGE_AFTER).toNanos()) {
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

    private boolean fitsExtent() {
        int limit = ChunkHeader.maxMarks(context.geometry().chunkBlocks(layout.code()));
        return log.markCount() + log.unmarked().cardinality() <= limit
                && services.credits().headroom(members) == Headroom.AMPLE;
    }

    /** An extent pays for its two blocks only if they are written again, which a busy disk does not wait to see. */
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
        return shipOriginals().thenCompose(_ -> {
            CompletableFuture<Done> shut = new CompletableFuture<>();
            gate = shut;
            return Futures.attempt(this::shipOriginals)
                    .thenCompose(_ -> {
                        boolean merge = mustMerge || scheme == Scheme.OFL || !fitsExtent() || isScattered();
                        CompletableFuture<Done> ended = appendBoundary(merge ? Boundary.MERGE : Boundary.APPLY);
                        shut.complete(Done.DONE);
                        return ended;
                    })
                    .whenComplete((_, _) -> shut.complete(Done.DONE));
        });
    }

    /** Rule 2: no member is told to execute the boundary before it is durable on all. */
    private CompletableFuture<Done> appendBoundary(Boundary boundary) {
        long position = log.end() + 1;
        return append(List.of(boundary), 0, true)
                .thenCompose(_ -> StampReporter.report(context, lane, log.upTo(position)))
                .thenCompose(_ -> execute(position))
                .whenComplete((_, failure) -> over |= failure != null);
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
        if (isOver() || writesUnderWay > 0 || !log.isMerged()) {
            return Futures.done();
        }
        over = true;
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
            over = true;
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
