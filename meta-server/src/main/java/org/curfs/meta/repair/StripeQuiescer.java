package org.curfs.meta.repair;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Quiesces a stripe for repair: it merges and closes the stripe's lanes, and holds writers off meanwhile. A hold lives
 * in memory only. What is done under it counts once it is committed, and the commit is refused if a lane was opened
 * meanwhile.
 */
final class StripeQuiescer {
    private static final int MAX_SETTLINGS = 8;

    /**
     * The longest wait for a disk's answer. Writers wait for a hold, so a disk that hangs must not keep it for ever.
     */
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private static final class Hold {
        final CompletableFuture<Done> released = new CompletableFuture<>();
        private final Map<LaneId, CompletableFuture<Done>> knocks = new HashMap<>();

        /** Ends when somebody waits to open this lane, which shows that it is closed. */
        CompletableFuture<Done> knock(LaneId lane) {
            return knocks.computeIfAbsent(lane, _ -> new CompletableFuture<>());
        }
    }

    private final Ledger ledger;
    private final MetaState state;
    private final Transport transport;
    private final Clock clock;
    private final Map<StripeId, Hold> holds = new HashMap<>();

    StripeQuiescer(Ledger ledger, Transport transport, Clock clock) {
        this.ledger = ledger;
        state = ledger.state();
        this.transport = transport;
        this.clock = clock;
    }

    boolean isHeld(StripeId stripe) {
        return holds.containsKey(stripe);
    }

    /**
     * An open lane may be reopened at once, or it could never be merged and closed. A closed lane waits for at most one
     * hold.
     */
    CompletableFuture<?> whenMayOpen(LaneId lane, Supplier<CompletableFuture<?>> open) {
        Hold hold = holds.get(lane.stripe());
        if (hold == null || state.openLanes(lane.stripe()).contains(lane)) {
            return open.get();
        }
        hold.knock(lane).complete(Done.DONE);
        return hold.released.thenCompose(_ -> open.get());
    }

    /** Does one piece of work on a stripe, given its durable layout, while all its lanes are merged and closed. */
    <T> CompletableFuture<T> atRest(StripeId stripe, Function<StripeLayout, CompletableFuture<T>> work) {
        Hold earlier = holds.get(stripe);
        if (earlier != null) {
            return earlier.released.thenCompose(_ -> atRest(stripe, work));
        }
        Hold hold = new Hold();
        holds.put(stripe, hold);
        return settle(stripe, hold, 0).thenCompose(work).whenComplete((_, _) -> {
            holds.remove(stripe);
            hold.released.complete(Done.DONE);
        });
    }

    /** Fails with {@link Fault#UNAVAILABLE} if the answer takes too long. The request may still take effect. */
    <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
        return inTime(transport.call(disk, request));
    }

    private CompletableFuture<StripeLayout> settle(StripeId stripe, Hold hold, int settlings) {
        return ledger.durableLayout(stripe).thenCompose(layout -> {
            List<LaneId> open = state.openLanes(stripe);
            if (open.isEmpty()) {
                return CompletableFuture.completedFuture(layout);
            }
            if (settlings == MAX_SETTLINGS) {
                return Fault.BUSY.failed("Stripe " + stripe + " does not come to rest.");
            }
            LaneRouter router = new LaneRouter(transport, clock);
            router.learn(layout);
            // A lane may close by itself first. The request to settle it then waits for this hold, like a writer.
            List<CompletableFuture<Object>> closed = open.stream()
                    .map(lane ->
                            CompletableFuture.anyOf(router.settle(lane, ChunkRequest.Goal.CLOSED), hold.knock(lane)))
                    .toList();
            return inTime(Futures.all(closed)).thenCompose(_ -> settle(stripe, hold, settlings + 1));
        });
    }

    private <T> CompletableFuture<T> inTime(CompletableFuture<T> answer) {
        return Futures.within(clock, PATIENCE, answer, "A disk does not answer.");
    }
}
