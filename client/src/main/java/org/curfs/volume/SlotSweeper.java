package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;

/** Zeroes the ranges of shared stripes that small files no longer use, so that the next merge frees their space. */
final class SlotSweeper {
    private static final int BATCH_SLOTS = 1024;
    /** Packs that lose all their files in this time are deleted whole, with no zeroing. */
    private static final Duration DELAY = Duration.ofSeconds(3);

    private final MetaClient meta;
    private final StripeIo stripes;
    private final Clock clock;
    private final Sequence sweeps = new Sequence();
    private boolean due;
    private boolean stopped;

    SlotSweeper(MetaClient meta, StripeIo stripes, Clock clock) {
        this.meta = meta;
        this.stripes = stripes;
        this.clock = clock;
    }

    /** Schedules a sweep, because slots may have been freed. */
    void wake() {
        if (!due) {
            due = true;
            clock.schedule(DELAY, () -> Futures.detach(sweep(), "zero freed slots"));
        }
    }

    CompletableFuture<Done> sweep() {
        return sweeps.run(() -> {
            boolean wanted = due && !stopped;
            due = false;
            return wanted ? Futures.repeat(this::sweepBatch) : Futures.done();
        });
    }

    void stop() {
        stopped = true;
    }

    private CompletableFuture<Boolean> sweepBatch() {
        List<Home.Slot> zeroed = new ArrayList<>();
        return meta.ask(new FileRequest.GetFreedSlots(BATCH_SLOTS))
                .thenCompose(slots -> Futures.settled(
                        Futures.forEach(slots, 64, slot -> zero(slot).thenRun(() -> zeroed.add(slot)))))
                .thenCompose(_ -> zeroed.isEmpty()
                        ? CompletableFuture.completedFuture(false)
                        : meta.ask(new FileRequest.ForgetSlots(zeroed)).thenApply(_ -> true));
    }

    private CompletableFuture<?> zero(Home.Slot slot) {
        return stripes.zeroDurably(
                slot.stripe(), slot.firstBlock() * Geometry.BLOCK_BYTES, slot.blocks() * Geometry.BLOCK_BYTES);
    }
}
