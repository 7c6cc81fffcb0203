package org.curfs.chunk.journal;

import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkAppender;
import org.curfs.chunk.store.ChunkStore;
import org.curfs.chunk.store.MergeSpace;
import org.curfs.chunk.store.MeteredDisk;
import org.curfs.common.Internal;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * The objects that all parts of one disk's server share.
 *
 * @param changes the queue for every change to a chunk
 */
@Internal
public record DiskContext(
        DiskId id,
        Geometry geometry,
        Clock clock,
        Transport transport,
        MeteredDisk disk,
        Journal journal,
        ChunkStore store,
        ChunkAppender appender,
        MergeSpace space,
        ReadQueues reads,
        DiskQueue changes) {
    private static final int HEADERS_AT_ONCE = 128;
    /** Reads from a chunk, and perhaps the journal, while nothing changes the chunk. */
    public <T> CompletableFuture<T> read(StripeId stripe, ChunkStore.Use<T> use) {
        return read(stripe, 0, use);
    }

    /** @param bytes how much it reads in one piece, which chooses its queue */
    public <T> CompletableFuture<T> read(StripeId stripe, long bytes, ChunkStore.Use<T> use) {
        return journal.judge(reads.of(stripe, bytes)
                .submit(() -> store.with(stripe, chunk -> {
                    synchronized (chunk) {
                        return use.apply(chunk);
                    }
                })));
    }

    /** Has the drive start on some blocks of a chunk, and on its header if that is not in memory. */
    public void prefetch(StripeId stripe, Code code, Blocks.Run run) {
        Futures.detach(
                reads.hints().run(() -> store.prefetch(stripe, code, geometry.chunkBlocks(code), run)), "prefetch");
    }

    public CompletableFuture<Done> uncache(StripeId stripe, Code code) {
        return Futures.settled(reads.hints().run(() -> store.uncache(stripe, code, geometry.chunkBlocks(code))));
    }

    /** Has the holders of some chunks of a stripe start to read them whole. */
    public void prefetchOnHolders(StripeLayout layout, IntPredicate chunks) {
        hint(
                layout,
                chunks,
                new ChunkRequest.Prefetch(layout.id(), layout.code(), 0, geometry.chunkBlocks(layout.code())));
    }

    /** Has the holders of some chunks of a stripe drop them from their page caches. */
    public void uncacheOnHolders(StripeLayout layout, IntPredicate chunks) {
        hint(layout, chunks, new ChunkRequest.Uncache(layout.id(), layout.code()));
    }

    private void hint(StripeLayout layout, IntPredicate chunks, ChunkRequest<Done> hint) {
        IntStream.range(0, layout.code().width())
                .filter(chunks)
                .forEach(chunk -> Futures.detach(transport.call(layout.disks().get(chunk), hint), "give a hint"));
    }

    /**
     * Reads the headers of these lanes' chunks many at a time, in their order on the drive, so that they are cached
     * when they are next read one by one. A failure is left for that read to find.
     */
    public CompletableFuture<Done> loadHeaders(Collection<LaneId> lanes) {
        List<StripeId> stripes =
                lanes.stream().map(LaneId::stripe).distinct().sorted().toList();
        return Futures.settled(Futures.forEach(
                stripes, HEADERS_AT_ONCE, stripe -> reads.of(stripe, 0).submit(() -> store.header(stripe))));
    }

    public long nowNanos() {
        return clock.monotonicNanos();
    }

    /**
     * How much of the journal may be used. Its records also stay in memory, so the memory budget can limit it. Writers
     * stop at three quarters of this.
     */
    public long journalBytes() {
        return Math.min(journal.ring().capacityBytes(), journalMemoryBytes());
    }

    long journalMemoryBytes() {
        return disk.budget().memoryBytes() / 3 * 4;
    }
}
