package org.curfs.chunk.store;

import java.util.concurrent.CompletableFuture;
import org.curfs.common.Internal;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/**
 * Stores new chunks, and syncs them in groups. A sync runs on a queue of its own, so that further chunks are stored
 * meanwhile. It belongs on the event loop.
 */
@Internal
public final class ChunkAppender {
    private final ChunkStore store;
    private final DiskQueue changes;
    private final DiskQueue syncs;
    private long puts;

    /** The latest sync, and how many puts had ended when it began. */
    private CompletableFuture<Done> lastSync = Futures.done();

    private long putsInLastSync;

    /** @param changes the queue for every change to the store */
    public ChunkAppender(ChunkStore store, DiskQueue changes, DiskQueue syncs) {
        this.store = store;
        this.changes = changes;
        this.syncs = syncs;
    }

    /** As {@link ChunkStore#put}. */
    public CompletableFuture<Done> put(ChunkHeader header, byte[] bytes) {
        return changes.run(() -> store.put(header, bytes)).thenApply(_ -> {
            puts++;
            return Done.DONE;
        });
    }

    /** Makes every chunk durable whose put has ended. */
    public CompletableFuture<Done> sync() {
        return syncFirst(puts);
    }

    /** Ends when no sync is under way. */
    public CompletableFuture<Done> drain() {
        return lastSync.isDone() ? Futures.done() : Futures.settled(lastSync).thenCompose(_ -> drain());
    }

    private CompletableFuture<Done> syncFirst(long wantedPuts) {
        if (wantedPuts <= putsInLastSync && !lastSync.isCompletedExceptionally()) {
            return lastSync;
        }
        if (!lastSync.isDone()) {
            return Futures.settled(lastSync).thenCompose(_ -> syncFirst(wantedPuts));
        }
        putsInLastSync = puts;
        lastSync = changes.submit(store::beginSync)
                .thenCompose(sync -> syncs.run(sync::run).thenApply(_ -> {
                    Futures.detach(changes.run(sync::finish), "finish a sync");
                    return Done.DONE;
                }));
        return lastSync;
    }
}
