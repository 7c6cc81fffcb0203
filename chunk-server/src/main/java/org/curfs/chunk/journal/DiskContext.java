package org.curfs.chunk.journal;

import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.store.ChunkStore;
import org.curfs.chunk.store.MergeSpace;
import org.curfs.chunk.store.MeteredDisk;
import org.curfs.common.Internal;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;

/**
 * The objects that all parts of one disk's server share.
 *
 * @param reads the queue for reads, which never waits behind a sync
 * @param changes the queue for every change to a chunk file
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
        MergeSpace space,
        DiskQueue reads,
        DiskQueue changes) {
    /** Reads from a chunk, and perhaps the journal, while nothing changes the chunk. */
    public <T> CompletableFuture<T> read(StripeId stripe, ChunkStore.Use<T> use) {
        return journal.judge(reads.submit(() -> store.with(stripe, chunk -> {
            synchronized (chunk) {
                return use.apply(chunk);
            }
        })));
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
