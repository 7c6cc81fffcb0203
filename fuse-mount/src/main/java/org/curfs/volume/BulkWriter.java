package org.curfs.volume;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.MetaRequest;

/** Makes new stripes: encodes them here, and writes each chunk once, past every log. */
final class BulkWriter {
    private static final int MAX_ATTEMPTS = Code.MAX_M + 2;
    /** Long enough for the meta server to hear that a disk has failed or filled. */
    private static final Duration PAUSE = Duration.ofMillis(20);

    private final Transport transport;
    private final Clock clock;
    private final MetaClient meta;
    private final LaneRouter router;
    private final Geometry geometry;

    BulkWriter(Transport transport, Clock clock, MetaClient meta, LaneRouter router, Geometry geometry) {
        this.transport = transport;
        this.clock = clock;
        this.meta = meta;
        this.router = router;
        this.geometry = geometry;
    }

    /** Rule 14: the command that points at the stripe is sent only when the stripe is durable. */
    CompletableFuture<StripeLayout> write(
            InodeId inode, DirtyBytes bytes, Function<StripeLayout, MetaRequest<Done>> commit) {
        return write(inode, bytes, commit, 1);
    }

    private CompletableFuture<StripeLayout> write(
            InodeId inode, DirtyBytes bytes, Function<StripeLayout, MetaRequest<Done>> commit, int attempt) {
        return put(inode, bytes, 1)
                .thenCompose(layout -> meta.change(commit.apply(layout))
                        .whenComplete((_, failure) -> {
                            // After any other fault the command may be in the log; the next start sorts that out.
                            if (failure != null && Fault.of(failure).errno() != Fault.IO.errno()) {
                                discard(layout);
                            }
                        })
                        .thenApply(_ -> router.learn(layout))
                        // One of its disks has left the pool since it was planned.
                        .exceptionallyCompose(failure -> Fault.of(failure) == Fault.BUSY && attempt < MAX_ATTEMPTS
                                ? write(inode, bytes, commit, attempt + 1)
                                : CompletableFuture.failedFuture(failure)));
    }

    private CompletableFuture<StripeLayout> put(InodeId inode, DirtyBytes bytes, int attempt) {
        return meta.ask(new FileRequest.PlanStripe(meta.session(), inode)).thenCompose(layout -> {
            byte[][] chunks = encode(layout.code(), bytes);
            List<CompletableFuture<Done>> puts = IntStream.range(0, chunks.length)
                    .filter(layout::isInSync)
                    .mapToObj(chunk -> transport.call(
                            layout.disks().get(chunk),
                            new ChunkRequest.PutChunk(layout.id(), layout.code(), chunk, chunks[chunk])))
                    .toList();
            return Futures.all(puts).thenApply(_ -> layout).exceptionallyCompose(failure -> {
                discard(layout);
                return attempt < MAX_ATTEMPTS
                        ? clock.sleep(PAUSE).thenCompose(_ -> put(inode, bytes, attempt + 1))
                        : CompletableFuture.failedFuture(failure);
            });
        });
    }

    private byte[][] encode(Code code, DirtyBytes bytes) {
        int length = Math.ceilDiv(bytes.end(), code.k() * geometry.cellBytes()) * geometry.cellBytes();
        byte[][] chunks = new byte[code.width()][length];
        for (Piece piece : bytes.pieces()) {
            for (Stripes.Cell cell : Stripes.cells(geometry, code, piece.offset(), piece.length())) {
                int from = piece.start() + cell.stripeOffset() - piece.offset();
                System.arraycopy(piece.array(), from, chunks[cell.lane()], cell.chunkOffset(), cell.length());
            }
        }
        if (length > 0) {
            ReedSolomon.of(code.k(), code.m())
                    .encode(
                            Arrays.copyOf(chunks, code.k()),
                            Arrays.copyOfRange(chunks, code.k(), code.width()),
                            length);
        }
        return chunks;
    }

    private void discard(StripeLayout layout) {
        for (DiskId disk : layout.disks()) {
            Futures.detach(
                    transport.call(disk, new ChunkRequest.DeleteChunks(List.of(layout.id()))),
                    "delete an unused chunk");
        }
    }
}
