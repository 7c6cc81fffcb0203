package org.curfs.meta.lease;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Fences the current leaders of open lanes, by reopening the lanes under a new epoch. */
final class LaneFencer {
    private static final Logger LOG = LoggerFactory.getLogger(LaneFencer.class);
    private static final int AT_ONCE = 64;
    private static final int ATTEMPTS = 5;
    private static final Duration PAUSE = Duration.ofSeconds(2);

    private final Transport transport;
    private final Clock clock;
    private final LaneRouter router;

    LaneFencer(Transport transport, Clock clock) {
        this.transport = transport;
        this.clock = clock;
        this.router = new LaneRouter(transport, clock);
    }

    CompletableFuture<Done> replaceLeaders(Predicate<StripeLayout> which) {
        return transport
                .call(new StripeRequest.ListOpenLanes())
                .thenCompose(lanes -> Futures.forEach(lanes, AT_ONCE, lane -> replaceLeader(lane, which, 1)));
    }

    /**
     * Gives up after a few attempts. A lane that has lost too many members takes no writes anyway, and must not hold up
     * every other file.
     */
    private CompletableFuture<Done> replaceLeader(LaneId lane, Predicate<StripeLayout> which, int attempt) {
        return router.refresh(lane.stripe())
                .thenCompose(layout -> which.test(layout)
                        ? router.settle(lane, ChunkRequest.Goal.REOPENED).thenApply(_ -> Done.DONE)
                        : Futures.done())
                .exceptionallyCompose(failure -> {
                    if (Fault.of(failure) == Fault.NOT_FOUND) {
                        return Futures.done();
                    }
                    if (attempt < ATTEMPTS) {
                        return clock.sleep(PAUSE).thenCompose(_ -> replaceLeader(lane, which, attempt + 1));
                    }
                    LOG.error(
                            "Lane {} cannot be recovered: {}",
                            lane,
                            Futures.cause(failure).getMessage());
                    return Futures.done();
                });
    }
}
