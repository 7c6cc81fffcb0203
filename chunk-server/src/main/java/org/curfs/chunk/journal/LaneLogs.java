package org.curfs.chunk.journal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.common.Internal;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkUsage;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * The write logs that this disk keeps a copy of, one for each data chunk that is being written. It changes them as
 * their leaders tell it.
 */
@Internal
public final class LaneLogs {
    private final DiskContext context;
    private final Map<LaneId, LaneLog> logs = new LinkedHashMap<>();
    private long owedBytes;

    public LaneLogs(DiskContext context) {
        this.context = context;
    }

    /**
     * Rebuilds each lane's log from the replayed journal, keeping the unbroken run of records that follows its chunk.
     * Blocking.
     */
    public void restore(Map<LaneId, NavigableMap<Long, JournalEntry>> replayed) throws IOException {
        for (Map.Entry<LaneId, NavigableMap<Long, JournalEntry>> lane : replayed.entrySet()) {
            ChunkHeader header = context.store().header(lane.getKey().stripe()).orElse(null);
            if (header == null
                    || lane.getKey().index() >= header.code.k()
                    || (header.isData() && header.chunk != lane.getKey().index())) {
                continue;
            }
            LaneLog log =
                    LaneLog.replayed(lane.getKey(), header, lane.getValue().values());
            if (!log.entries().isEmpty()) {
                logs.put(log.id, log);
                owedBytes += log.owedBytes();
            }
        }
    }

    public @Nullable LaneLog find(LaneId lane) {
        return logs.get(lane);
    }

    public List<JournalEntry> entries(LaneId lane) {
        LaneLog log = logs.get(lane);
        return log == null ? List.of() : log.entries();
    }

    public Collection<LaneLog> all() {
        return Collections.unmodifiableCollection(logs.values());
    }

    public List<LaneLog> of(StripeId stripe) {
        return IntStream.range(0, Code.MAX_K)
                .mapToObj(lane -> logs.get(new LaneId(stripe, lane)))
                .filter(Objects::nonNull)
                .toList();
    }

    long owedBytes() {
        return owedBytes;
    }

    public CompletableFuture<LogSummary> join(StripeLayout layout, int index) {
        LaneId lane = new LaneId(layout.id(), index);
        LaneLog known = logs.get(lane);
        if (known != null) {
            // Keeps the log from being dropped as idle meanwhile. It would then be made again from a header that was
            // read before its last change.
            known.lastUsedNanos = context.nowNanos();
        }
        return context.reads()
                .of(layout.id(), 0)
                .submit(() -> context.store().with(layout.id(), ChunkFile::header))
                .thenCompose(header -> {
                    if (!layout.disks().get(header.chunk).equals(context.id())) {
                        return Fault.CORRUPT.failed(
                                context.disk().path() + " holds the wrong chunk of stripe " + layout.id() + ".");
                    }
                    LaneLog log = logs.computeIfAbsent(lane, _ -> new LaneLog(lane, header));
                    if (log.broken) {
                        return Fault.CORRUPT.failed("The log of lane " + lane + " on "
                                + context.disk().path() + " is damaged.");
                    }
                    if (!log.promised.isBefore(layout.epoch())
                            || layout.epoch().isBefore(log.lastEpoch())
                            || !header.born.isBefore(layout.epoch())) {
                        return Fault.STALE.failed("Lane " + lane + " has a newer leader.");
                    }
                    log.promised = layout.epoch();
                    log.mayBeCut = true;
                    log.lastUsedNanos = context.nowNanos();
                    LogSummary summary = log.summary();
                    return log.entries().isEmpty()
                            ? CompletableFuture.completedFuture(summary)
                            : context.journal().ring().durable().thenApply(_ -> summary);
                });
    }

    /** The log, if it follows the leader of this epoch. */
    public LaneLog led(LaneId lane, Epoch epoch) {
        LaneLog log = logs.get(lane);
        if (log == null || !log.promised.equals(epoch)) {
            throw Fault.STALE.because("Lane " + lane + " has another leader.");
        }
        return log;
    }

    public CompletableFuture<Done> append(ChunkRequest.Append append) {
        LaneLog log = led(append.lane(), append.epoch());
        Journal journal = context.journal();
        long earliest = log.mayBeCut ? log.absorbed() : log.end();
        log.mayBeCut = false;
        if (append.after() > log.end() || append.after() < earliest || !journal.hasRoom(append.entries())) {
            log.promised = Epoch.FIRST;
            return Fault.STALE.failed("The log of lane " + log.id + " cannot go on from " + append.after() + ".");
        }
        if (append.entries().isEmpty() && append.after() == log.end() && isDurable(log)) {
            // A sync of writes that a sync for others has covered need not wait for the newer records of other lanes.
            log.lastUsedNanos = context.nowNanos();
            return Futures.done();
        }
        change(log, () -> {
            if (append.after() < log.end()) {
                journal.cut(log.id, append.epoch(), append.after());
                log.cut(append.after());
            }
            append.entries().forEach(entry -> log.add(journal.append(log.id, entry)));
        });
        log.lastUsedNanos = context.nowNanos();
        if (!append.sync() && isOnlyOriginals(append.entries())) {
            // Nobody acts on them before a later record is committed, so they can share its write.
            return Futures.done();
        }
        return (append.sync() ? journal.ring().durable() : journal.ring().written()).thenApply(_ -> Done.DONE);
    }

    private boolean isDurable(LaneLog log) {
        return log.entries().isEmpty()
                || context.journal().ring().isDurable(log.entries().getLast().address());
    }

    private static boolean isOnlyOriginals(List<LogEntry> entries) {
        for (LogEntry entry : entries) {
            if (!(entry.record() instanceof LaneRecord.Original)) {
                return false;
            }
        }
        return !entries.isEmpty();
    }

    public CompletableFuture<List<LogEntry>> readLog(ChunkRequest.ReadLog request) {
        LaneLog log = led(request.lane(), request.epoch());
        if (request.after() < log.absorbed()) {
            return Fault.STALE.failed("Lane " + log.id + " has moved on.");
        }
        List<JournalEntry> wanted = JournalEntry.after(log.entries(), request.after());
        return context.read(log.id.stripe(), chunk -> {
                    List<LogEntry> entries = new ArrayList<>();
                    for (JournalEntry entry : wanted) {
                        entries.add(new LogEntry(entry.epoch(), entry.position(), load(entry, chunk)));
                    }
                    return entries;
                })
                .whenComplete((_, failure) -> log.broken |= failure != null && Fault.of(failure) == Fault.CORRUPT);
    }

    private LaneRecord load(JournalEntry entry, ChunkFile chunk) throws IOException {
        return switch (entry.kind()) {
            case UPDATE ->
                new LaneRecord.Update(
                        entry.offset(),
                        entry.length(),
                        context.journal().payload(entry).bytes(),
                        entry.stamp());
            case ORIGINAL ->
                new LaneRecord.Original(
                        entry.firstBlock(), entry.length() / Blocks.BYTES, entry.zeros(), loadOriginal(entry, chunk));
            case APPLY -> LaneRecord.Boundary.APPLY;
            case MERGE -> LaneRecord.Boundary.MERGE;
            case CUT -> throw new IllegalStateException("A cut is not part of a log.");
        };
    }

    /**
     * The bytes of an original. A data holder logs only a mark, and so reads them from its chunk. That works because it
     * never overwrites a block whose original some member lacks.
     */
    private byte @Nullable [] loadOriginal(JournalEntry entry, ChunkFile chunk) throws IOException {
        if (entry.zeros() || !chunk.header().isData()) {
            return context.journal().payload(entry).bytes();
        }
        if (chunk.header().progress.get(chunk.header().chunk).absorbed() >= entry.position()) {
            throw Fault.STALE.because("An original was overwritten while it was read.");
        }
        ChunkFile.Contents contents = chunk.read(entry.firstBlock(), entry.length() / Blocks.BYTES);
        if (!contents.bad().isEmpty()) {
            throw Fault.CORRUPT.because("An original on " + context.disk().path() + " is corrupt.");
        }
        return contents.bytes();
    }

    public ChunkUsage usage(ChunkHeader header) {
        List<LaneLog> lanes = of(header.stripe);
        long loggedBytes = lanes.stream()
                .flatMap(log -> log.entries().stream())
                .filter(entry -> entry.kind() == JournalEntry.Kind.UPDATE && !entry.zeros())
                .mapToLong(JournalEntry::length)
                .sum();
        long storedBytes = (long) header.stored.get(0, header.blocks).cardinality() * Blocks.BYTES;
        int marked = lanes.stream().mapToInt(LaneLog::markCount).sum();
        return new ChunkUsage(header.stripe, storedBytes, loggedBytes, marked, header.reservedBytes());
    }

    public void absorb(LaneLog log, ChunkHeader header) {
        if (logs.get(log.id) == log) {
            change(log, () -> log.absorb(header));
        }
    }

    /**
     * Deletes a chunk and then its logs. In the other order, a reader in between would take the chunk for the newest
     * bytes.
     */
    public CompletableFuture<Done> deleteChunks(List<StripeId> stripes) {
        if (stripes.isEmpty()) {
            return Futures.done();
        }
        return context.changes().run(() -> context.store().delete(stripes)).thenApply(_ -> {
            stripes.forEach(stripe -> of(stripe).forEach(this::drop));
            return Done.DONE;
        });
    }

    public CompletableFuture<Done> deleteChunk(StripeId stripe) {
        return deleteChunks(List.of(stripe));
    }

    /** Takes all their records out of these logs, for good. No leader may be using them. */
    public CompletableFuture<Done> cutOffDurably(List<LaneId> lanes) {
        for (LaneId lane : lanes) {
            LaneLog log = logs.get(lane);
            if (log != null) {
                if (!context.journal().hasRoom(List.of())) {
                    return Fault.NO_SPACE.failed(
                            "The journal of " + context.disk().path() + " is full.");
                }
                context.journal().cut(lane, log.lastEpoch(), log.absorbed());
                drop(log);
            }
        }
        return context.journal().ring().durable().thenApply(_ -> Done.DONE);
    }

    void drop(LaneLog log) {
        if (logs.remove(log.id, log)) {
            owedBytes -= log.owedBytes();
        }
    }

    private void change(LaneLog log, Runnable change) {
        owedBytes -= log.owedBytes();
        change.run();
        owedBytes += log.owedBytes();
    }
}
