package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Reads and updates byte ranges of existing stripes, by splitting each range among the data chunks. */
final class StripeIo {
    /** Says which file bytes stand at an offset of a stripe. */
    interface Stamper {
        @Nullable
        Stamp at(int stripeOffset);
    }

    /** The part of a range that lies in one cell. */
    record Cell(int lane, int chunkOffset, int stripeOffset, int length) {}

    private final Transport transport;
    private final LaneRouter router;
    private final Geometry geometry;
    private final JournalRoom journals;

    StripeIo(Transport transport, LaneRouter router, Geometry geometry, JournalRoom journals) {
        this.transport = transport;
        this.journals = journals;
        this.router = router;
        this.geometry = geometry;
    }

    static List<Cell> cells(Geometry geometry, Code code, int offset, int length) {
        int cellBytes = geometry.cellBytes();
        List<Cell> cells = new ArrayList<>();
        for (int at = offset; at < offset + length; at += cells.getLast().length()) {
            int cell = at / cellBytes;
            int within = at % cellBytes;
            cells.add(new Cell(
                    cell % code.k(),
                    cell / code.k() * cellBytes + within,
                    at,
                    Math.min(cellBytes - within, offset + length - at)));
        }
        return cells;
    }

    /** A lane's cells in the range are neighbours in its chunk, so each lane gets one request. */
    CompletableFuture<byte[]> read(StripeId stripe, int offset, int length) {
        return router.layout(stripe).thenCompose(layout -> {
            List<Cell> cells = cells(geometry, layout.code(), offset, length);
            if (cells.size() == 1 || layout.code().k() == 1) {
                return router.read(
                        new LaneId(stripe, cells.getFirst().lane()),
                        cells.getFirst().chunkOffset(),
                        length);
            }
            byte[] result = new byte[length];
            List<CompletableFuture<?>> reads = new ArrayList<>();
            cells.stream()
                    .collect(Collectors.groupingBy(Cell::lane))
                    .forEach((lane, own) -> reads.add(readLane(new LaneId(stripe, lane), own, result, offset)));
            return Futures.all(reads).thenApply(_ -> result);
        });
    }

    /** Has the holders of the data chunks start to read a range, which is widened to whole rows of cells. */
    void prefetch(StripeId stripe, int offset, int length) {
        Futures.detach(
                router.layout(stripe).thenAccept(layout -> {
                    Code code = layout.code();
                    int rowBytes = code.k() * geometry.cellBytes();
                    int first = offset / rowBytes * geometry.blocksPerCell();
                    int end = Math.min(
                            Math.ceilDiv(offset + length, rowBytes) * geometry.blocksPerCell(),
                            geometry.chunkBlocks(code));
                    tellDataHolders(layout, new ChunkRequest.Prefetch(stripe, code, first, end - first));
                }),
                "prefetch");
    }

    /** Has the holders of the data chunks drop them from their page caches. */
    void uncache(StripeId stripe) {
        Futures.detach(
                router.layout(stripe)
                        .thenAccept(layout -> tellDataHolders(layout, new ChunkRequest.Uncache(stripe, layout.code()))),
                "uncache a stripe");
    }

    private void tellDataHolders(StripeLayout layout, ChunkRequest<Done> hint) {
        IntStream.range(0, layout.code().k())
                .filter(layout::isInSync)
                .forEach(lane -> Futures.detach(transport.call(layout.disks().get(lane), hint), "give a hint"));
    }

    /** Reads neighbouring cells of one lane into their places in an array, which starts at an offset of the stripe. */
    private CompletableFuture<?> readLane(LaneId lane, List<Cell> cells, byte[] result, int offset) {
        int first = cells.getFirst().chunkOffset();
        int end = cells.getLast().chunkOffset() + cells.getLast().length();
        return router.read(lane, first, end - first).thenAccept(bytes -> {
            for (Cell cell : cells) {
                System.arraycopy(
                        bytes, cell.chunkOffset() - first, result, cell.stripeOffset() - offset, cell.length());
            }
        });
    }

    /**
     * Appends pieces as updates, and answers with the epoch of the leader that took each lane's.
     *
     * @param shift from a piece's offset to its place in the stripe
     * @param moreLanes that get a request even if no piece is theirs
     */
    CompletableFuture<Map<Integer, Epoch>> update(
            StripeId stripe,
            List<Piece> pieces,
            int shift,
            Stamper stamper,
            Scheme scheme,
            Set<Integer> moreLanes,
            boolean sync) {
        return router.layout(stripe).thenCompose(layout -> {
            Map<Integer, List<LaneRecord.Update>> lanes = new TreeMap<>();
            for (Piece piece : pieces) {
                for (Cell cell : cells(geometry, layout.code(), piece.offset() + shift, piece.length())) {
                    int from = cell.stripeOffset() - shift;
                    byte[] bytes = piece.clip(from, from + cell.length()).toArray();
                    lanes.computeIfAbsent(cell.lane(), _ -> new ArrayList<>())
                            .add(new LaneRecord.Update(
                                    cell.chunkOffset(), cell.length(), bytes, stamper.at(cell.stripeOffset())));
                }
            }
            moreLanes.forEach(lane -> lanes.putIfAbsent(lane, List.of()));
            journals.noteInUse(layout);
            return send(stripe, lanes, scheme, sync);
        });
    }

    /** Rule 13: parity still encodes freed bytes, so freeing them is an update like any other. */
    CompletableFuture<Done> zeroDurably(StripeId stripe, int offset, int length) {
        return router.layout(stripe).thenCompose(layout -> {
            Map<Integer, List<LaneRecord.Update>> lanes = new TreeMap<>();
            for (Cell cell : cells(geometry, layout.code(), offset, length)) {
                lanes.computeIfAbsent(cell.lane(), _ -> new ArrayList<>())
                        .add(new LaneRecord.Update(cell.chunkOffset(), cell.length(), null, null));
            }
            return send(stripe, lanes, Scheme.OFL, true).thenApply(_ -> Done.DONE);
        });
    }

    private CompletableFuture<Map<Integer, Epoch>> send(
            StripeId stripe, Map<Integer, List<LaneRecord.Update>> lanes, Scheme scheme, boolean sync) {
        List<CompletableFuture<?>> writes = new ArrayList<>(lanes.size());
        Map<Integer, Epoch> epochs = new TreeMap<>();
        lanes.forEach((lane, updates) ->
                writes.add(router.write(new ChunkRequest.Write(new LaneId(stripe, lane), updates, scheme, sync))
                        .thenAccept(layout -> epochs.put(lane, layout.epoch()))));
        return Futures.all(writes).thenApply(_ -> epochs);
    }
}
