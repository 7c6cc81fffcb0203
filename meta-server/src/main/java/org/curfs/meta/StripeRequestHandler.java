package org.curfs.meta;

import java.util.concurrent.CompletableFuture;
import org.curfs.meta.lease.Leases;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.FindGarbage;
import org.curfs.protocol.meta.StripeRequest.GetStripe;
import org.curfs.protocol.meta.StripeRequest.ListOpenLanes;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;

/** Answers the requests about the layouts of stripes, and opens and closes their lanes. */
final class StripeRequestHandler {
    private final Committer committer;
    private final Healer healer;
    private final Leases leases;
    private final LaneOpener lanes;

    StripeRequestHandler(Committer committer, Healer healer, Leases leases, LaneOpener lanes) {
        this.lanes = lanes;
        this.committer = committer;
        this.healer = healer;
        this.leases = leases;
    }

    CompletableFuture<?> handle(StripeRequest<?> request) {
        return switch (request) {
            case GetStripe r -> committer.settledQuery(r.stripe(), r);
            case StripeRequest.GetFloor r -> committer.settledQuery(r.stripe(), r);

            case ListOpenLanes _ -> committer.durableQuery(request);
            case FindGarbage r -> committer.inTurn(() -> committer.onceDurable(committer.query(healer.withoutHeld(r))));
            case OpenLane r -> healer.whenMayOpen(r.lane(), () -> lanes.open(leases.withoutSlowDisk(r)));
            case StripeRequest.ReportLogs r -> lanes.report(r);
            case StripeRequest.AwaitsLogs _ -> committer.durableQuery(request);
            case CloseLane r ->
                committer
                        .change(r)
                        .<Object>thenApply(done -> done)
                        .exceptionallyCompose(Futures.failAfter(committer::sync));
            case RecoverWrites r ->
                Batches.forEach(
                        r.news(),
                        FileRequestHandler.NEWS_PER_COMMAND,
                        news -> committer.changeDurably(new RecoverWrites(r.stripe(), news)));
        };
    }
}
