package org.curfs.chunk;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Futures;

/**
 * Guards the reads of a disk that has come back while clients were running. Their layouts may be older than what
 * happened in its absence: a chunk here may have moved or missed writes, and a log may have lost its unsynced end.
 */
final class Probation {
    private static final int REMEMBERED_STRIPES = 65_536;

    private final Holder holder;
    private final LaneRouter router;

    /** Open when the disk came back, and not yet known to agree with their other members. */
    private final Set<LaneId> doubtful;

    /** Found in sync since. From then on this disk hears of what happens to them, like any other. */
    private final LinkedHashSet<StripeId> cleared = new LinkedHashSet<>();

    Probation(Holder holder, List<LaneId> openLanes) {
        this.holder = holder;
        router = new LaneRouter(holder.transport(), holder.clock());
        doubtful = new HashSet<>(openLanes);
    }

    CompletableFuture<Done> clear(LaneId lane) {
        if (doubtful.contains(lane)) {
            return router.settle(lane, ChunkRequest.Goal.AGREED)
                    .exceptionallyCompose(failure -> Fault.UNAVAILABLE.failed("Lane " + lane + " has not recovered: "
                            + Futures.cause(failure).getMessage()))
                    .thenCompose(_ -> {
                        doubtful.remove(lane);
                        return check(lane.stripe());
                    });
        }
        return cleared.contains(lane.stripe()) ? Futures.done() : check(lane.stripe());
    }

    private CompletableFuture<Done> check(StripeId stripe) {
        return router.refresh(stripe).thenCompose(layout -> {
            if (!layout.holdsInSync(holder.id())) {
                cleared.remove(stripe);
                return Fault.STALE.failed(holder.disk().path() + " has no chunk of stripe " + stripe + " in sync.");
            }
            cleared.add(stripe);
            if (cleared.size() > REMEMBERED_STRIPES) {
                cleared.removeFirst();
            }
            return Futures.done();
        });
    }
}
