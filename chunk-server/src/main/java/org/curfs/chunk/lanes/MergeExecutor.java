package org.curfs.chunk.lanes;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.Admission;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.journal.LaneLog;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.store.ChunkChange;
import org.curfs.chunk.store.ChunkEdit;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.common.Internal;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * Applies committed log records to the chunk files, in batches, so that they can leave the journal. What is asked for
 * while a batch runs forms the next one, so a busy disk syncs less often, and the lanes of a stripe share one change of
 * parity.
 */
@Internal
public final class MergeExecutor {
    private static final int BATCH_CHUNKS = 128;
    private static final long BATCH_BYTES = 16 << 20;
    private static final Duration HOLD = Duration.ofMillis(200);

    /** While updates come, a batch waits this many times as long as the last one took, so that more joins it. */
    private static final int GATHERING_FACTOR = 4;

    private static final Duration LONGEST_GATHERING = Duration.ofMillis(500);

    private record Order(LaneLog log, long position, CompletableFuture<Done> done) {}

    private record Work(int lane, List<JournalEntry> records) {}

    private final DiskContext context;
    private final LaneLogs logs;
    private final Admission admission;
    private final Runnable onAbsorbed;
    private final Map<StripeId, List<Order>> orders = new LinkedHashMap<>();
    private final Map<StripeId, CompletableFuture<Done>> holds = new HashMap<>();
    private boolean running;

    private long lastBatchNanos;

    public MergeExecutor(DiskContext context, LaneLogs logs, Admission admission, Runnable onAbsorbed) {
        this.admission = admission;
        this.context = context;
        this.logs = logs;
        this.onAbsorbed = onAbsorbed;
    }

    /**
     * Applies a lane's log up to a boundary, for its leader. It waits while a decoder needs the stripe to stay
     * unchanged.
     */
    public CompletableFuture<Done> execute(LaneId lane, long position) {
        return holds.getOrDefault(lane.stripe(), Futures.done()).thenCompose(_ -> order(lane, position));
    }

    /**
     * Applies the logs up to these boundaries for a decoder, and delays later ones for a moment (rule 8). Another
     * holder has executed the boundaries, so they are committed.
     */
    CompletableFuture<Done> rollForwardAndHold(StripeId stripe, List<Long> positions) {
        if (!holds.containsKey(stripe)) {
            CompletableFuture<Done> hold = new CompletableFuture<>();
            holds.put(stripe, hold);
            context.clock().schedule(HOLD, () -> {
                holds.remove(stripe);
                hold.complete(Done.DONE);
            });
        }
        return Futures.all(logs.of(stripe).stream()
                .map(log -> order(log.id, positions.get(log.id.index())))
                .toList());
    }

    private CompletableFuture<Done> order(LaneId lane, long position) {
        LaneLog log = logs.find(lane);
        if (log != null && position <= log.absorbed()) {
            return Futures.done();
        }
        if (log == null || !log.hasBoundaryAt(position)) {
            return Fault.STALE.failed("Lane " + lane + " has no boundary at " + position + " on "
                    + context.disk().path() + ".");
        }
        Order order = new Order(log, position, new CompletableFuture<>());
        orders.computeIfAbsent(lane.stripe(), _ -> new ArrayList<>()).add(order);
        if (!running) {
            running = true;
            Futures.detach(Futures.repeat(() -> gather().thenCompose(_ -> runBatch())), "absorb logs");
        }
        return order.done();
    }

    /**
     * Waits a little, so that more joins the batch. The lanes of a stripe have different leaders, whose boundaries
     * arrive a few seeks apart.
     */
    private CompletableFuture<Done> gather() {
        long nanos = Math.min(GATHERING_FACTOR * lastBatchNanos, LONGEST_GATHERING.toNanos());
        boolean urgent = orders.size() >= BATCH_CHUNKS || !holds.isEmpty() || admission.slowsWriters();
        return orders.isEmpty() || urgent || !admission.wasUsedWithin(nanos)
                ? Futures.done()
                : context.clock().sleep(Duration.ofNanos(nanos));
    }

    private CompletableFuture<Boolean> runBatch() {
        if (orders.isEmpty()) {
            running = false;
            return CompletableFuture.completedFuture(false);
        }
        List<Order> taken = new ArrayList<>();
        // In the order in which the chunks lie on the drive.
        Map<StripeId, List<Work>> batch = new TreeMap<>();
        long bytes = 0;
        // A batch is in memory about three times: as new blocks, as changes, and in the redo file's buffer.
        long mostBytes = Math.min(BATCH_BYTES, context.disk().budget().memoryBytes() / 8);
        Iterator<Map.Entry<StripeId, List<Order>>> next = orders.entrySet().iterator();
        while (next.hasNext() && batch.size() < BATCH_CHUNKS && bytes < mostBytes) {
            Map.Entry<StripeId, List<Order>> stripe = next.next();
            List<Work> work = new ArrayList<>();
            for (Order order : stripe.getValue()) {
                if (logs.find(order.log().id) == order.log()) {
                    work.add(new Work(order.log().id.index(), order.log().upTo(order.position())));
                    bytes += work.getLast().records().stream()
                            .mapToLong(JournalEntry::length)
                            .sum();
                }
                taken.add(order);
            }
            batch.put(stripe.getKey(), work);
            next.remove();
        }
        long startNanos = context.nowNanos();
        return context.journal()
                .judge(context.changes().submit(() -> absorb(batch)))
                .handle((headers, failure) -> {
                    lastBatchNanos = context.nowNanos() - startNanos;
                    taken.forEach(order -> finish(
                            order, failure == null ? headers.get(order.log().id.stripe()) : null, failure));
                    onAbsorbed.run();
                    return true;
                });
    }

    private void finish(Order order, @Nullable ChunkHeader header, @Nullable Throwable failure) {
        if (header != null && logs.find(order.log().id) == order.log()) {
            logs.absorb(order.log(), header);
            order.done().complete(Done.DONE);
        } else if (failure != null) {
            order.done().completeExceptionally(failure);
        } else {
            order.done()
                    .completeExceptionally(Fault.CORRUPT.because("The chunk of lane " + order.log().id
                            + " is gone from " + context.disk().path() + "."));
        }
    }

    /** Applies a batch, and returns the new header of each chunk that is still there. Blocking. */
    private Map<StripeId, ChunkHeader> absorb(Map<StripeId, List<Work>> batch) throws IOException {
        List<ChunkChange> changes = new ArrayList<>();
        Map<StripeId, ChunkHeader> headers = new HashMap<>();
        Map<StripeId, List<Work>> present = new LinkedHashMap<>();
        for (Map.Entry<StripeId, List<Work>> stripe : batch.entrySet()) {
            if (!stripe.getValue().isEmpty()
                    && context.store().header(stripe.getKey()).isPresent()) {
                present.put(stripe.getKey(), stripe.getValue());
                context.store().with(stripe.getKey(), chunk -> prefetch(chunk, stripe.getValue()));
            }
        }
        for (Map.Entry<StripeId, List<Work>> stripe : present.entrySet()) {
            changes.add(context.store().with(stripe.getKey(), chunk -> fold(chunk, stripe.getValue())));
            headers.put(stripe.getKey(), changes.getLast().header());
        }
        if (!changes.isEmpty()) {
            context.space().changeDurably(changes);
        }
        return headers;
    }

    /** Starts the reads of a whole batch before the first is needed, so that the drive can choose their order. */
    private static Done prefetch(ChunkFile chunk, List<Work> lanes) {
        BitSet needed = new BitSet();
        lanes.forEach(work -> needed.or(RecordApplier.blocksRead(chunk.header(), work.lane(), work.records())));
        chunk.prefetchAny(needed);
        return Done.DONE;
    }

    private ChunkChange fold(ChunkFile chunk, List<Work> lanes) throws IOException {
        ChunkEdit edit = new ChunkEdit(chunk);
        for (Work work : lanes) {
            List<JournalEntry> records = JournalEntry.after(
                    work.records(), edit.header().progress.get(work.lane()).absorbed());
            RecordApplier.apply(edit, context.journal(), work.lane(), records);
            records.stream()
                    .filter(JournalEntry::isBoundary)
                    .forEach(boundary -> (boundary.kind() == JournalEntry.Kind.MERGE
                                    ? context.disk().merges
                                    : context.disk().applies)
                            .incrementAndGet());
        }
        return edit.finish();
    }
}
