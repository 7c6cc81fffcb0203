package org.curfs.volume;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;

/** Checks that the pool has space for a write before it is buffered, while the program can still be given the error. */
final class FreeSpaceGuard {
    private static final Duration FRESH = Duration.ofMillis(250);

    /** How long stored and deleted chunks take to show in the pool's reported free space. */
    private static final Duration LAG = Duration.ofMillis(1200);

    /** Enough waits for buffered writes to be stored, and then to show in the free space. */
    private static final int MAX_WAITS = 3;

    /** How many of the claimed bytes had been stored at some moment. */
    private record Mark(long nanos, long storedBytes) {}

    private final MetaClient meta;
    private final Clock clock;
    private final LongSupplier unstoredBytes;
    private long claimedBytes;
    private long leftBytes;
    private long readNanos;
    private boolean freed;

    /** A mark that is so old that the disks' reported free space includes all the bytes that it counts. */
    private Mark shown;

    private Mark next;

    FreeSpaceGuard(MetaClient meta, Clock clock, LongSupplier unstoredBytes) {
        this.meta = meta;
        this.clock = clock;
        this.unstoredBytes = unstoredBytes;
        next = new Mark(clock.monotonicNanos(), 0);
        shown = next;
    }

    void noteFreed() {
        freed = true;
    }

    CompletableFuture<Done> claim(long bytes) {
        return bytes == 0 || (clock.monotonicNanos() - readNanos < FRESH.toNanos() && take(bytes))
                ? Futures.done()
                : claimAnew(bytes, MAX_WAITS);
    }

    private CompletableFuture<Done> claimAnew(long bytes, int waits) {
        if (clock.monotonicNanos() - next.nanos() >= LAG.toNanos()) {
            shown = next;
            next = new Mark(clock.monotonicNanos(), claimedBytes - unstoredBytes.getAsLong());
        }
        long shownBytes = shown.storedBytes();
        return meta.ask(new PoolRequest.GetCapacity()).thenCompose(capacity -> {
            // Bytes take a little more than their size, for headers and for parity beside holes.
            leftBytes = (capacity.availableBytes() - (claimedBytes - shownBytes) / 8 * 9) / 9 * 8;
            readNanos = clock.monotonicNanos();
            if (take(bytes)) {
                return Futures.done();
            }
            if (!freed && (waits == 0 || bytes > capacity.availableBytes() / 9 * 8)) {
                return refuse();
            }
            return meta.ask(new PoolRequest.Sync())
                    .thenCompose(_ -> clock.sleep(LAG))
                    .thenCompose(_ -> {
                        freed = false;
                        return claimAnew(bytes, Math.max(0, waits - 1));
                    });
        });
    }

    /** A pool with too few disks has no free space either, but deleting files would not help there. */
    private CompletableFuture<Done> refuse() {
        return meta.ask(new PoolRequest.GetStatus())
                .thenCompose(status -> status.health() == PoolStatus.Health.FAILED
                                && status.capacity().availableBytes() == 0
                        ? Fault.IO.failed("Too many of the pool's disks are gone; reconnect them.")
                        : Fault.NO_SPACE.failed("The pool is full."));
    }

    private boolean take(long bytes) {
        if (bytes > leftBytes) {
            return false;
        }
        leftBytes -= bytes;
        claimedBytes += bytes;
        return true;
    }
}
