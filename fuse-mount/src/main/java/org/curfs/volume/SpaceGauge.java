package org.curfs.volume;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;

/** Refuses a write that will not fit when it is made, while the program can still be told. */
final class SpaceGauge {
    private static final Duration FRESH = Duration.ofMillis(250);
    /** How long deleted chunks take to show as free space. */
    private static final Duration FREEING = Duration.ofMillis(1200);

    private final MetaClient meta;
    private final Clock clock;
    private final LongSupplier unstoredBytes;
    private long leftBytes;
    private long readNanos;
    private boolean freed;

    SpaceGauge(MetaClient meta, Clock clock, LongSupplier unstoredBytes) {
        this.meta = meta;
        this.clock = clock;
        this.unstoredBytes = unstoredBytes;
    }

    void noteFreed() {
        freed = true;
    }

    CompletableFuture<Done> claim(long bytes) {
        if (bytes == 0 || (clock.monotonicNanos() - readNanos < FRESH.toNanos() && take(bytes))) {
            return Futures.done();
        }
        return meta.ask(new PoolRequest.GetCapacity()).thenCompose(capacity -> {
            leftBytes = capacity.availableBytes() - unstoredBytes.getAsLong();
            readNanos = clock.monotonicNanos();
            if (take(bytes)) {
                return Futures.done();
            }
            if (!freed) {
                return Fault.NO_SPACE.failed("The pool is full.");
            }
            return meta.ask(new PoolRequest.Sync())
                    .thenCompose(_ -> clock.sleep(FREEING))
                    .thenCompose(_ -> {
                        freed = false;
                        return claim(bytes);
                    });
        });
    }

    private boolean take(long bytes) {
        if (bytes > leftBytes) {
            return false;
        }
        leftBytes -= bytes;
        return true;
    }
}
