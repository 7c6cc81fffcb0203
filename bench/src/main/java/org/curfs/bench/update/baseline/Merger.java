package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Keeps a node's log from filling, with the thresholds of CURFS: moves its oldest entries into their chunks. */
final class Merger {
    private static final double MERGE_FROM = 0.50;
    private static final double LIMIT = 0.75;
    private static final int BATCH_CHUNKS = 16;
    private static final long BATCH_BYTES = 8 << 20;
    private static final int LONGEST_GAP_BLOCKS = 32;

    /** How far to go beyond what the log's room demands. */
    enum Goal {
        ROOM,
        /** The log is empty. */
        ABSORBED,
        /** So is the reserved space. */
        MERGED
    }

    /** The entries of a chunk up to these updates, and of those the ones that must be read. */
    private record Work(Chunk chunk, Header header, long[] serials, List<Entry> needed) {}

    private final BaselineNode node;
    private Goal goal = Goal.ROOM;
    private long promisedBytes;
    private CompletableFuture<Done> running = Futures.done();
    private @Nullable CompletableFuture<Done> relief;
    private @Nullable Throwable failure;
    private boolean busy;

    Merger(BaselineNode node) {
        this.node = node;
    }

    boolean hasRoom(long bytes) {
        return node.log.usedBytes() + promisedBytes + bytes <= LIMIT * node.log.capacityBytes();
    }

    void promise(long bytes) {
        promisedBytes += bytes;
    }

    /** Ends when there may be more room. */
    CompletableFuture<Done> relief() {
        CompletableFuture<Done> awaited = relief == null ? new CompletableFuture<>() : relief;
        relief = awaited;
        nudge();
        return awaited;
    }

    /** For when nothing is written. */
    CompletableFuture<Done> reach(Goal wanted) {
        return running.thenCompose(_ -> {
                    goal = wanted;
                    nudge();
                    return running;
                })
                .thenCompose(_ -> {
                    goal = Goal.ROOM;
                    return wanted == Goal.ROOM ? node.changes.run(() -> {}) : release(0);
                })
                .thenCompose(_ -> wanted == Goal.MERGED
                        ? node.changes.run(node.redo::clear)
                        : CompletableFuture.completedFuture(true))
                .thenCompose(_ -> failure == null ? Futures.done() : CompletableFuture.failedFuture(failure));
    }

    void nudge() {
        if (!busy && isPressed()) {
            busy = true;
            running = Futures.repeat(this::step);
            Futures.listen(running, _ -> {}, this::fail);
        }
    }

    void fail(Throwable cause) {
        failure = cause;
        if (relief != null) {
            relief.completeExceptionally(cause);
        }
    }

    private boolean isPressed() {
        return goal != Goal.ROOM || relief != null || node.log.usedBytes() > MERGE_FROM * node.log.capacityBytes();
    }

    private CompletableFuture<Boolean> step() {
        List<Chunk> batch = isPressed() ? oldest() : List.of();
        if (batch.isEmpty() && relief == null) {
            busy = false;
            return CompletableFuture.completedFuture(false);
        }
        return Futures.collect(batch.stream().map(this::seal).toList())
                .thenCompose(this::absorb)
                .thenCompose(_ -> release(relief == null ? node.log.capacityBytes() / 32 : 0))
                .thenApply(_ -> {
                    CompletableFuture<Done> awaited = relief;
                    relief = null;
                    return awaited == null || awaited.complete(Done.DONE);
                });
    }

    /** Younger entries are left to coalesce, unless writers wait. */
    private List<Chunk> oldest() {
        long youngFrom =
                goal == Goal.ROOM && relief == null ? node.log.tailOffset() + node.log.usedBytes() / 2 : Long.MAX_VALUE;
        List<Chunk> candidates = node.chunks.values().stream()
                .filter(chunk -> oldestAddress(chunk) < youngFrom
                        || (goal == Goal.MERGED && !chunk.header.deltas().isEmpty()))
                .sorted(Comparator.comparingLong(Merger::oldestAddress))
                .limit(BATCH_CHUNKS)
                .toList();
        int count = 0;
        for (long bytes = 0; count < candidates.size() && bytes < BATCH_BYTES; count++) {
            bytes += candidates.get(count).entries.stream()
                    .mapToLong(Entry::length)
                    .sum();
        }
        return candidates.subList(0, count);
    }

    private static long oldestAddress(Chunk chunk) {
        return chunk.entries.isEmpty()
                ? Long.MAX_VALUE
                : chunk.entries.getFirst().address();
    }

    /** Later updates bring new originals, so they need not wait for the merge. */
    private CompletableFuture<Work> seal(Chunk chunk) {
        long[] serials = new long[node.shape.k()];
        Arrays.setAll(serials, chunk::lastSerial);
        chunk.labels.forEach(BitSet::clear);
        return Futures.all(chunk.finished).thenApply(_ -> {
            List<Entry> entries = chunk.entriesUpTo(serials);
            List<Entry> needed = chunk.isParity
                    ? Deltas.needed(entries, node.shape)
                    : Entry.visible(
                            entries.stream()
                                    .filter(entry -> entry.serial() > chunk.placing)
                                    .toList(),
                            node.shape.wholeChunk());
            return new Work(chunk, chunk.header, serials, needed);
        });
    }

    private CompletableFuture<Done> absorb(List<Work> batch) {
        boolean merge = goal == Goal.MERGED;
        return node.changes.submit(() -> write(batch, merge)).thenApply(headers -> {
            for (int i = 0; i < batch.size(); i++) {
                Work work = batch.get(i);
                work.chunk().header = headers.get(i);
                work.chunk().entries.removeIf(entry -> entry.serial() <= work.serials()[entry.lane()]);
            }
            return Done.DONE;
        });
    }

    /** Blocking. Data needs no redo, because its updates stay in the log until the chunk is synced. */
    private List<Header> write(List<Work> batch, boolean merge) throws IOException {
        Records records = new Records(
                node.log, batch.stream().flatMap(work -> work.needed().stream()).toList());
        List<Header> headers = new ArrayList<>();
        Map<Integer, List<Redo.Write>> writes = new HashMap<>();
        List<Redo.Write> ofParity = new ArrayList<>();
        for (Work work : batch) {
            List<Redo.Write> own = new ArrayList<>();
            headers.add(work.chunk().isParity ? planParity(work, records, merge, own) : planData(work, records, own));
            own.addFirst(
                    new Redo.Write(work.chunk().stripe, 0, headers.getLast().encode()));
            writes.put(work.chunk().stripe, own);
            if (work.chunk().isParity) {
                ofParity.addAll(own);
            }
        }
        if (!ofParity.isEmpty()) {
            node.redo.writeDurably(ofParity);
        }
        for (Work work : batch) {
            for (Redo.Write write : writes.getOrDefault(work.chunk().stripe, List.of())) {
                work.chunk().file.write(write.position(), write.bytes(), 0, write.bytes().length);
            }
            work.chunk().file.sync();
        }
        return headers;
    }

    private static Header planData(Work work, Records records, List<Redo.Write> writes) {
        for (Entry update : work.needed()) {
            writes.add(new Redo.Write(update.stripe(), Header.positionOf(update.offset()), records.bytes(update)));
        }
        return new Header(work.serials(), 0, List.of());
    }

    private Header planParity(Work work, Records records, boolean merge, List<Redo.Write> writes) throws IOException {
        Chunk chunk = work.chunk();
        Header header = work.header();
        Deltas deltas = Deltas.of(chunk, work.needed(), records, node.shape);
        List<Integer> kept = new ArrayList<>(header.deltas());
        kept.addAll(deltas.blocks());
        if (!merge && kept.size() <= header.reservedBlocks()) {
            int end = node.shape.chunkBytes() + header.deltas().size() * BLOCK_BYTES;
            writes.add(new Redo.Write(chunk.stripe, Header.positionOf(end), deltas.joined()));
            return new Header(work.serials(), header.reservedBlocks(), kept);
        }
        deltas.addReserved(chunk, header, node.shape);
        for (Span read : deltas.spans(node.shape.wholeChunk(), LONGEST_GAP_BLOCKS)) {
            byte[] parity = deltas.addTo(chunk.read(read.offset(), read.length()), read);
            for (Span span : deltas.spans(read, 0)) {
                byte[] bytes = read.cut(parity, span.offset(), span.length());
                writes.add(new Redo.Write(chunk.stripe, Header.positionOf(span.offset()), bytes));
            }
        }
        return new Header(work.serials(), header.reservedBlocks(), List.of());
    }

    /** Reads that picked entries before they were dropped go first. */
    private CompletableFuture<Boolean> release(long leastBytes) {
        long tail =
                node.chunks.values().stream().mapToLong(Merger::oldestAddress).reduce(node.log.headOffset(), Math::min);
        return tail - node.log.tailOffset() < leastBytes
                ? CompletableFuture.completedFuture(true)
                : node.reads.run(() -> {}).thenCompose(_ -> node.log.release(tail));
    }
}
