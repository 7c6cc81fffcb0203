package org.curfs.chunk.lanes;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.repair.ChunkDecoder;
import org.curfs.chunk.repair.ChunkRebuilder;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Makes this disk the leader of a data chunk's write log (rules 6 and 7). It takes a new epoch for the lane, and makes
 * every member's log the same and durable.
 */
final class LaneOpening {
    private static final int MAX_ATTEMPTS = 2 * Code.MAX_M + 4;

    private final DiskContext context;
    private final LaneId lane;
    private int attempts;

    private LaneOpening(DiskContext context, LaneId lane) {
        this.context = context;
        this.lane = lane;
    }

    static CompletableFuture<StripeLayout> open(DiskContext context, LaneId lane) {
        return new LaneOpening(context, lane).attempt(List.of());
    }

    private CompletableFuture<StripeLayout> attempt(List<DiskId> remove) {
        if (++attempts > MAX_ATTEMPTS) {
            return Fault.STALE.failed("The members of lane " + lane + " keep changing.");
        }
        return context.transport()
                .call(new StripeRequest.OpenLane(lane, context.id(), remove))
                .thenCompose(this::join);
    }

    private CompletableFuture<StripeLayout> join(StripeLayout layout) {
        List<DiskId> members =
                layout.members(lane.index()).stream().map(layout.disks()::get).toList();
        return Futures.collect(
                        members.stream().map(member -> join(member, layout)).toList())
                .thenCompose(answers -> {
                    Map<DiskId, LogSummary> logs = new LinkedHashMap<>();
                    for (int i = 0; i < members.size(); i++) {
                        DiskId member = members.get(i);
                        answers.get(i).ifPresent(summary -> logs.put(member, summary));
                    }
                    if (!logs.containsKey(context.id())) {
                        return Fault.UNAVAILABLE.failed(context.disk().path() + " cannot lead lane " + lane + ".");
                    }
                    if (!logs.keySet().iterator().next().equals(context.id())) {
                        return Fault.STALE.failed("Another member leads lane " + lane + ".");
                    }
                    // A log that ends before what another member has already applied has lost committed records.
                    long absorbed = logs.values().stream()
                            .mapToLong(LogSummary::absorbed)
                            .max()
                            .orElseThrow();
                    logs.values().removeIf(summary -> summary.end() < absorbed);
                    if (!logs.containsKey(context.id())) {
                        return leave();
                    }
                    List<DiskId> gone = members.stream()
                            .filter(member -> !logs.containsKey(member))
                            .toList();
                    return gone.isEmpty()
                            ? reconcile(layout, logs).thenApply(_ -> layout)
                            : requireDecodable(layout, gone).thenCompose(_ -> attempt(gone));
                });
    }

    /**
     * Checks that the data chunk can be decoded before the lane goes on without it. A chunk that leaves the in-sync set
     * is never read again. If the first release has spoilt the stripe's parity, the data chunk is the only right copy,
     * and the lane has to wait for its disk.
     */
    private CompletableFuture<Done> requireDecodable(StripeLayout layout, List<DiskId> gone) {
        if (layout.isProven() || !gone.contains(layout.disks().get(lane.index()))) {
            return Futures.done();
        }
        ChunkDecoder decoder = new ChunkDecoder(context.transport());
        StripeLayout rest = layout.without(1 << lane.index());
        return Futures.forEach(
                        ChunkRebuilder.packets(context.geometry(), layout.code()),
                        2,
                        packet -> decoder.decodeSparing(context.id(), rest, lane.index(), packet))
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.CORRUPT
                        ? Fault.IO.failed("Lane " + lane + " cannot do without disk "
                                + layout.disks().get(lane.index()) + "; connect it. "
                                + Futures.cause(failure).getMessage())
                        : CompletableFuture.failedFuture(failure));
    }

    private CompletableFuture<StripeLayout> leave() {
        return context.transport()
                .call(new StripeRequest.OpenLane(lane, context.id(), List.of(context.id())))
                .thenCompose(
                        _ -> Fault.STALE.failed(context.disk().path() + " has fallen behind in lane " + lane + "."));
    }

    private CompletableFuture<Optional<LogSummary>> join(DiskId member, StripeLayout layout) {
        return context.transport()
                .call(member, new ChunkRequest.Join(layout, lane.index()))
                .thenApply(Optional::of)
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.STALE
                        ? CompletableFuture.failedFuture(failure)
                        : CompletableFuture.completedFuture(Optional.empty()));
    }

    private CompletableFuture<Done> reconcile(StripeLayout layout, Map<DiskId, LogSummary> logs) {
        // Of equal logs the last wins: a parity holder's, which has the bytes of the originals.
        Comparator<LogSummary> height = Comparator.<LogSummary, Epoch>comparing(log -> log.epochAt(log.end()))
                .thenComparingLong(LogSummary::end);
        Map.Entry<DiskId, LogSummary> best = logs.entrySet().stream()
                .reduce((one, other) -> height.compare(one.getValue(), other.getValue()) > 0 ? one : other)
                .orElseThrow();
        List<CompletableFuture<Done>> copies = new ArrayList<>();
        logs.forEach((member, log) -> {
            long common = commonPrefix(log, best.getValue());
            if (common < log.end() || common < best.getValue().end()) {
                copies.add(copy(layout, best.getKey(), member, common));
            }
        });
        return Futures.all(copies)
                .exceptionallyCompose(failure -> Fault.STALE.failed("Lane " + lane + " could not be reconciled: "
                        + Futures.cause(failure).getMessage()));
    }

    /**
     * The last position up to which two logs agree. Records that either has applied are committed, so both have them.
     */
    static long commonPrefix(LogSummary one, LogSummary other) {
        long known = Math.max(one.absorbed(), other.absorbed());
        long position = Math.min(one.end(), other.end());
        while (position > known && !one.epochAt(position).equals(other.epochAt(position))) {
            position--;
        }
        return position;
    }

    private CompletableFuture<Done> copy(StripeLayout layout, DiskId from, DiskId to, long after) {
        return context.transport()
                .call(from, new ChunkRequest.ReadLog(lane, layout.epoch(), after))
                .thenApply(entries -> entriesFor(layout, lane, to, entries))
                .thenApply(
                        entries -> new ChunkRequest.Append(lane, layout.epoch(), context.id(), after, entries, 0, true))
                .thenCompose(append -> context.transport().call(to, append));
    }

    /** The entries as a member stores them. The data holder keeps only the marks of originals, not their bytes. */
    static List<LogEntry> entriesFor(StripeLayout layout, LaneId lane, DiskId member, List<LogEntry> entries) {
        if (!layout.disks().get(lane.index()).equals(member)) {
            return entries;
        }
        return entries.stream()
                .map(entry -> entry.record() instanceof LaneRecord.Original(int first, int blocks, boolean hole, var _)
                        ? new LogEntry(
                                entry.epoch(), entry.position(), new LaneRecord.Original(first, blocks, hole, null))
                        : entry)
                .toList();
    }
}
