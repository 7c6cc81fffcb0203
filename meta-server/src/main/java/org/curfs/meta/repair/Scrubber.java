package org.curfs.meta.repair;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.curfs.meta.state.ScrubRecord;
import org.curfs.meta.state.StripeSet;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Healing;

/** Checks every stripe that existed when it was started or resumed, in the order of their ids. */
final class Scrubber {
    private static final int AT_ONCE = 64;

    /** About this much work is done again after a crash. */
    private static final long SAVE_EVERY_NANOS = Duration.ofSeconds(2).toNanos();

    private final Ledger ledger;
    private final Clock clock;
    private final BackgroundThrottle throttle;
    private final StripeOperations operations;
    private final StripeSet waiting = new StripeSet();
    private long total;
    private long left;
    private long skipped;
    private long faultyChunks;
    private long savedAtNanos;

    Scrubber(Ledger ledger, Clock clock, BackgroundThrottle throttle, StripeOperations operations) {
        this.ledger = ledger;
        this.clock = clock;
        this.throttle = throttle;
        this.operations = operations;
    }

    CompletableFuture<Done> start() {
        return hasWork() ? Futures.done() : begin(new Healing.Scrubbed(0, 0, 0, 0), new StripeId(0));
    }

    /** Takes over from the last process or leader. */
    void resume() {
        ScrubRecord saved = ledger.state().scrub();
        Healing.Scrubbed progress = saved.progress();
        if (progress.left() > 0) {
            Futures.detach(begin(progress, saved.next()), "resume a scrub");
        } else {
            total = progress.total();
            skipped = progress.skipped();
            faultyChunks = progress.faultyChunks();
        }
    }

    Healing.Scrubbed progress() {
        return new Healing.Scrubbed(total, left, skipped, faultyChunks);
    }

    boolean hasWork() {
        return left > 0;
    }

    CompletableFuture<Done> step(BooleanSupplier wanted) {
        Set<StripeId> batch = new LinkedHashSet<>(waiting.take(AT_ONCE));
        Function<StripeId, CompletableFuture<?>> scrub =
                stripe -> operations.scrub(stripe).handle((found, failure) -> {
                    if (failure == null) {
                        faultyChunks += found.damaged().size()
                                + found.wrong().size()
                                + found.spoilt().size();
                    } else if (!wanted.getAsBoolean()) {
                        // The server is stopping, or a disk has come or gone, so the stripe gets another turn.
                        return false;
                    } else if (Fault.of(failure) != Fault.NOT_FOUND) {
                        skipped++;
                    }
                    left--;
                    return batch.remove(stripe);
                });
        return throttle.each(List.copyOf(batch), wanted, scrub)
                .whenComplete((_, _) -> batch.forEach(waiting::add))
                .thenCompose(_ ->
                        left == 0 || !wanted.getAsBoolean() || clock.monotonicNanos() - savedAtNanos > SAVE_EVERY_NANOS
                                ? save()
                                : Futures.done());
    }

    private CompletableFuture<Done> begin(Healing.Scrubbed sofar, StripeId next) {
        waiting.addAll(ledger.state().census().stripes());
        waiting.removeBefore(next);
        left = waiting.size();
        total = sofar.total() - sofar.left() + left;
        skipped = sofar.skipped();
        faultyChunks = sofar.faultyChunks();
        return save();
    }

    /**
     * Call this only while no stripe is being scrubbed. A failure is ignored, because a pool whose metadata cannot be
     * written is still worth checking.
     */
    private CompletableFuture<Done> save() {
        savedAtNanos = clock.monotonicNanos();
        ScrubRecord record = left == 0
                ? new ScrubRecord(progress(), new StripeId(0), TimeUnit.NANOSECONDS.toMillis(clock.wallNanos()))
                : new ScrubRecord(
                        progress(), waiting.first(), ledger.state().scrub().finishedMillis());
        return Futures.settled(ledger.commitDurably(() -> new Upkeep.NoteScrub(record)));
    }
}
