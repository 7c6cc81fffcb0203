package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.Written;

/**
 * Writes whole new stripes. It computes the parity in the client, and writes each chunk once, bypassing the journals.
 */
final class BulkWriter {
    private static final int MAX_ATTEMPTS = Code.MAX_M + 2;
    /** Long enough for the meta server to hear that a disk has failed or filled. */
    private static final Duration PAUSE = Duration.ofMillis(20);

    /** A second copy of a region is worth its room only in a pool with this many regions free. */
    private static final int SPARE_REGIONS = 32;

    private interface Encoding {
        CompletableFuture<byte[][]> chunks(Code code);
    }

    private final AsyncSemaphore semaphore;
    private final Transport transport;
    private final Clock clock;
    private final MetaClient meta;
    private final LaneRouter router;
    private final Geometry geometry;
    private final SyncBatcher syncs;

    BulkWriter(
            Transport transport,
            Clock clock,
            MetaClient meta,
            LaneRouter router,
            Geometry geometry,
            MemoryBudget budget) {
        this.semaphore = new AsyncSemaphore(budget.stripesAtOnce(geometry));
        this.syncs = new SyncBatcher(clock, budget.writeBufferBytes() / 3);
        this.transport = transport;
        this.clock = clock;
        this.meta = meta;
        this.router = router;
        this.geometry = geometry;
    }

    /**
     * Rule 14: the command that points at the stripe is sent only when the stripe is durable.
     *
     * @param contents is called only when the stripe's turn has come, since its answer may take a region of memory
     */
    CompletableFuture<StripeLayout> write(
            InodeId inode,
            Supplier<CompletableFuture<DirtyBytes>> contents,
            Function<StripeLayout, MetaRequest<Done>> commit) {
        return make(() -> stageInTurn(inode, contents), commit, MAX_ATTEMPTS - 1);
    }

    /** As {@link #write}, when no program waits for it yet, so that its sync can wait for those of other stripes. */
    CompletableFuture<StripeLayout> writeBehind(
            InodeId inode, DirtyBytes bytes, Function<StripeLayout, MetaRequest<Done>> commit) {
        Supplier<CompletableFuture<Done>> batch = syncs.enter(bytes.memoryBytes());
        return make(
                () -> stageInTurn(inode, () -> CompletableFuture.completedFuture(bytes))
                        .thenCompose(layout -> batch.get().thenApply(_ -> layout)),
                commit,
                MAX_ATTEMPTS - 1);
    }

    /** A program has begun to wait for a stripe that is being made. */
    void hurry() {
        syncs.hurry();
    }

    /**
     * As {@link #writeBehind}, for a region that has no storage yet. The stripe is announced before it is synced, and
     * from then on survives the death of the process (rule 21).
     *
     * @param onAnnounced is run at that point, which a failure may keep it from reaching
     */
    CompletableFuture<StripeLayout> writeAnnounced(
            Written news, DirtyBytes bytes, Function<StripeLayout, MetaRequest<Done>> commit, Runnable onAnnounced) {
        Supplier<CompletableFuture<StripeLayout>> stage =
                () -> stageInTurn(news.inode(), () -> CompletableFuture.completedFuture(bytes));
        Supplier<CompletableFuture<Done>> batch = syncs.enter(bytes.memoryBytes());
        return stage.get().thenCompose(layout -> {
            CompletableFuture<Done> announced =
                    Futures.settled(meta.ask(new FileRequest.AnnounceStripe(new FileRequest.CommitStripe(layout, news)))
                            .thenRun(onAnnounced));
            // The chunks stay whatever fails, until another stripe has the bytes.
            return Futures.all(List.of(announced, batch.get().thenCompose(_ -> sync(layout))))
                    .thenCompose(_ -> meta.change(commit.apply(layout)))
                    .thenApply(_ -> router.learn(layout))
                    .exceptionallyCompose(Futures.recover(Fault.BUSY, () -> replace(layout, stage, commit)));
        });
    }

    private CompletableFuture<StripeLayout> replace(
            StripeLayout announced,
            Supplier<CompletableFuture<StripeLayout>> stage,
            Function<StripeLayout, MetaRequest<Done>> commit) {
        return clock.sleep(PAUSE)
                .thenCompose(_ -> make(stage, commit, MAX_ATTEMPTS - 2))
                .thenCompose(made -> Futures.settled(withdraw(announced)).thenApply(_ -> made));
    }

    /** Gives up a stripe that was announced, and deletes its chunks, unless it has been committed after all. */
    CompletableFuture<Done> withdraw(StripeLayout layout) {
        return meta.ask(new FileRequest.SettleStagedStripe(layout.id(), 0)).thenApply(committed -> {
            if (!committed) {
                discard(layout);
            }
            return Done.DONE;
        });
    }

    /** Stores whole data chunks of some code as a region's stripe. */
    CompletableFuture<StripeLayout> writeChunks(Written news, Code code, byte[][] data) {
        DirtyBytes bytes = new DirtyBytes();
        for (StripeIo.Cell cell : StripeIo.cells(geometry, code, 0, geometry.regionBytes())) {
            bytes.put(new Piece(cell.stripeOffset(), data[cell.lane()], cell.chunkOffset(), cell.length()));
        }
        return write(
                news.inode(),
                () -> CompletableFuture.completedFuture(bytes),
                layout -> new FileRequest.CommitStripe(layout, news));
    }

    private CompletableFuture<StripeLayout> stageInTurn(
            InodeId inode, Supplier<CompletableFuture<DirtyBytes>> contents) {
        return semaphore.run(() -> contents.get().thenCompose(bytes -> put(inode, bytes)));
    }

    /** An empty stripe takes no memory, and so does not wait for a turn. */
    CompletableFuture<StripeLayout> addPack(InodeId inode) {
        return make(() -> put(inode, new DirtyBytes()), FileRequest.AddPack::new, MAX_ATTEMPTS - 1);
    }

    /** Stores a stripe of zeros durably. It is garbage unless it is given to {@link #commit} in this session. */
    CompletableFuture<StripeLayout> makeEmpty(InodeId inode) {
        return put(inode, new DirtyBytes()).thenCompose(this::syncOrDiscard);
    }

    /**
     * Replaces a stripe by a copy of its first {@code usedBytes} with these bytes on top. Answers with nothing, and has
     * changed nothing, if room is short or the copy cannot be made.
     */
    CompletableFuture<Optional<StripeLayout>> rewrite(
            InodeId inode,
            StripeId old,
            int usedBytes,
            DirtyBytes bytes,
            Function<StripeLayout, MetaRequest<Done>> commit) {
        return meta.ask(new PoolRequest.GetCapacity())
                .thenCompose(capacity -> capacity.availableBytes() < (long) SPARE_REGIONS * geometry.regionBytes()
                        ? Fault.NO_SPACE.<StripeLayout>failed("The pool is nearly full.")
                        : putCopy(inode, old, usedBytes, bytes))
                .handle((layout, _) -> Optional.ofNullable(layout))
                .thenCompose(made -> made.isEmpty()
                        ? CompletableFuture.completedFuture(made)
                        : commitUnlessBusy(made.get(), commit));
    }

    /** The writes can go through the logs instead, so only the loss of a disk is worth another try. */
    private CompletableFuture<StripeLayout> putCopy(InodeId inode, StripeId old, int usedBytes, DirtyBytes bytes) {
        Encoding encoding =
                code -> readData(old, code, usedBytes).thenApply(data -> withParity(code, layOver(code, data, bytes)));
        return semaphore.run(() -> put(inode, encoding, 0)).thenCompose(this::syncOrDiscard);
    }

    private CompletableFuture<Optional<StripeLayout>> commitUnlessBusy(
            StripeLayout layout, Function<StripeLayout, MetaRequest<Done>> commit) {
        return commit(layout, commit)
                .thenApply(Optional::of)
                .exceptionallyCompose(
                        Futures.recover(Fault.BUSY, () -> CompletableFuture.completedFuture(Optional.empty())));
    }

    /** A stripe is {@link Fault#BUSY} if one of its disks could not sync, or has left the pool since it was planned. */
    private CompletableFuture<StripeLayout> make(
            Supplier<CompletableFuture<StripeLayout>> stage,
            Function<StripeLayout, MetaRequest<Done>> commit,
            int retries) {
        return stage.get()
                .thenCompose(
                        layout -> syncOrDiscard(layout)
                                .thenCompose(_ -> commit(layout, commit))
                                .exceptionallyCompose(
                                        Futures.recover(
                                                Fault.BUSY,
                                                () -> retries > 0
                                                        ? clock.sleep(PAUSE)
                                                                .thenCompose(_ -> make(stage, commit, retries - 1))
                                                        : Fault.IO.failed(
                                                                "The disks keep failing while a new stripe is written; see 'curfs status'."))));
    }

    private CompletableFuture<StripeLayout> syncOrDiscard(StripeLayout layout) {
        return sync(layout).thenApply(_ -> layout).whenComplete((_, failure) -> {
            if (failure != null) {
                discard(layout);
            }
        });
    }

    private CompletableFuture<Done> sync(StripeLayout layout) {
        return Futures.all(layout.disks().stream()
                        .filter(layout::holdsInSync)
                        .map(disk -> transport.call(disk, new ChunkRequest.SyncChunk(layout.id())))
                        .toList())
                .exceptionallyCompose(failure -> Fault.BUSY.failed("A new chunk could not be synced: "
                        + Futures.cause(failure).getMessage()));
    }

    CompletableFuture<StripeLayout> commit(StripeLayout layout, Function<StripeLayout, MetaRequest<Done>> commit) {
        return meta.change(commit.apply(layout))
                .whenComplete((_, failure) -> {
                    // If the command is not in the log after all, the next start deletes the chunks.
                    if (failure != null && !MetaClient.mayHaveBeenMade(failure)) {
                        discard(layout);
                    }
                })
                .thenApply(_ -> router.learn(layout));
    }

    private CompletableFuture<StripeLayout> put(InodeId inode, DirtyBytes bytes) {
        Encoding encoding = code -> CompletableFuture.completedFuture(withParity(
                code,
                bytes.chunks(code)
                        .orElseGet(() -> layOver(code, new byte[code.k()][chunkBytes(code, bytes.end())], bytes))));
        return put(inode, encoding, MAX_ATTEMPTS - 1);
    }

    /** @param retries how many more stripes to try if this one fails. The loss of a disk earns up to m beyond them */
    private CompletableFuture<StripeLayout> put(InodeId inode, Encoding encoding, int retries) {
        return meta.ask(new FileRequest.PlanStripe(meta.session(), inode))
                .thenCompose(layout -> encoding.chunks(layout.code())
                        .thenCompose(chunks -> putChunks(layout, chunks))
                        .exceptionallyCompose(failure -> {
                            discard(layout);
                            return mayRetry(failure, retries)
                                    ? clock.sleep(PAUSE).thenCompose(_ -> put(inode, encoding, retries - 1))
                                    : CompletableFuture.failedFuture(failure);
                        }));
    }

    /** Losing a disk earns more retries, so that it does not fail a write whose retries full disks have used up. */
    private static boolean mayRetry(Throwable failure, int retries) {
        return retries + (Fault.of(failure) == Fault.UNAVAILABLE ? Code.MAX_M : 0) > 0;
    }

    private CompletableFuture<StripeLayout> putChunks(StripeLayout layout, byte[][] chunks) {
        List<CompletableFuture<Done>> puts = new ArrayList<>();
        for (int chunk = 0; chunk < chunks.length; chunk++) {
            if (layout.isInSync(chunk)) {
                var put = new ChunkRequest.PutChunk(layout.id(), layout.code(), chunk, chunks[chunk]);
                puts.add(transport.call(layout.disks().get(chunk), new ChunkRequest.StageChunk(put)));
            }
        }
        return Futures.all(puts).thenApply(_ -> layout);
    }

    private CompletableFuture<byte[][]> readData(StripeId stripe, Code code, int usedBytes) {
        return router.layout(stripe).thenCompose(layout -> {
            if (!layout.code().equals(code) || !layout.isProven()) {
                return Fault.BUSY.failed("The file is being recoded, or its stripe has yet to be proven.");
            }
            List<CompletableFuture<byte[]>> reads = IntStream.range(0, code.k())
                    .mapToObj(lane -> router.read(new LaneId(stripe, lane), 0, chunkBytes(code, usedBytes)))
                    .toList();
            return Futures.collect(reads).thenApply(chunks -> chunks.toArray(byte[][]::new));
        });
    }

    private int chunkBytes(Code code, int usedBytes) {
        return Math.ceilDiv(usedBytes, code.k() * geometry.cellBytes()) * geometry.cellBytes();
    }

    private byte[][] layOver(Code code, byte[][] data, DirtyBytes bytes) {
        for (Piece piece : bytes.pieces()) {
            for (StripeIo.Cell cell : StripeIo.cells(geometry, code, piece.offset(), piece.length())) {
                int from = piece.start() + cell.stripeOffset() - piece.offset();
                System.arraycopy(piece.array(), from, data[cell.lane()], cell.chunkOffset(), cell.length());
            }
        }
        return data;
    }

    private static byte[][] withParity(Code code, byte[][] data) {
        int length = data[0].length;
        byte[][] parity = new byte[code.m()][length];
        if (length > 0) {
            ReedSolomon.of(code.k(), code.m()).encode(data, parity, length);
        }
        byte[][] chunks = Arrays.copyOf(data, code.width());
        System.arraycopy(parity, 0, chunks, code.k(), code.m());
        return chunks;
    }

    void discard(StripeLayout layout) {
        for (DiskId disk : layout.disks()) {
            Futures.detach(
                    transport.call(disk, new ChunkRequest.DeleteChunks(List.of(layout.id()))),
                    "delete an unused chunk");
        }
    }
}
