package org.curfs.volume;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Holds the syncs of new stripes back for a moment, so that many share one. A hard disk takes as long for a sync as for
 * four chunks. A batch goes when it is large or old enough, or as soon as a program waits for any of it.
 */
final class SyncBatcher {
    private static final Duration LONGEST_WAIT = Duration.ofMillis(300);

    private final Clock clock;
    private final long batchBytes;
    private CompletableFuture<Done> batch = Futures.done();
    private long bytes;

    /** Counts the calls of {@link #hurry}. */
    private long hurries;

    /** @param batchBytes of buffered writes, which stay in memory until they are synced */
    SyncBatcher(Clock clock, long batchBytes) {
        this.clock = clock;
        this.batchBytes = batchBytes;
    }

    /**
     * Call it when work on a stripe begins. The answer is to be called once its chunks are staged, and ends when they
     * should be synced.
     */
    Supplier<CompletableFuture<Done>> enter(long stripeBytes) {
        long hurriesBefore = hurries;
        return () -> hurries == hurriesBefore ? join(stripeBytes) : Futures.done();
    }

    /** Has every stripe that was begun so far synced as soon as it can be. */
    void hurry() {
        hurries++;
        batch.complete(Done.DONE);
    }

    private CompletableFuture<Done> join(long stripeBytes) {
        if (batch.isDone()) {
            CompletableFuture<Done> next = new CompletableFuture<>();
            batch = next;
            bytes = 0;
            clock.schedule(LONGEST_WAIT, () -> next.complete(Done.DONE));
        }
        CompletableFuture<Done> joined = batch;
        bytes += stripeBytes;
        if (bytes >= batchBytes) {
            joined.complete(Done.DONE);
        }
        return joined;
    }
}
