package org.curfs.meta;

import java.util.concurrent.CompletableFuture;
import org.curfs.meta.repair.Healer;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.DiskFailed;
import org.curfs.protocol.meta.PoolRequest.GetCapacity;
import org.curfs.protocol.meta.PoolRequest.GetStatus;
import org.curfs.protocol.meta.PoolRequest.Heartbeat;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.curfs.protocol.meta.PoolStatus;

/** Answers the requests about the pool as a whole: sessions, disks' heartbeats and failures, and status. */
final class PoolRequestHandler {
    private final MetaState state;
    private final MetadataStore store;
    private final Committer committer;
    private final DiskTracker disks;
    private final Healer healer;
    private final GenerationCoordinator generations;
    private final DriveDelayPolicy delays;

    PoolRequestHandler(
            MetaState state,
            MetadataStore store,
            Committer committer,
            DiskTracker disks,
            Healer healer,
            GenerationCoordinator generations,
            DriveDelayPolicy delays) {
        this.state = state;
        this.store = store;
        this.committer = committer;
        this.disks = disks;
        this.healer = healer;
        this.generations = generations;
        this.delays = delays;
    }

    CompletableFuture<?> handle(PoolRequest<?> request) {
        return switch (request) {
            case OpenSession _, CloseSession _ -> committer.changeDurably(request);
            case Sync _ -> committer.inTurn(committer::sync);
            case Heartbeat r -> {
                disks.present(r);
                yield Futures.done();
            }
            case DiskFailed r -> {
                disks.failed(r.disk(), r.reason(), r.trouble());
                yield Futures.done();
            }
            case PoolRequest.CheckIn r -> checkIn(r);
            case PoolRequest.ReportOldChunk r -> generations.foundOldChunk(r);
            case PoolRequest.ReportDelay r -> CompletableFuture.completedFuture(delays.judge(r));
            case GetCapacity _ -> CompletableFuture.completedFuture(disks.capacity());
            case GetStatus _ -> healer.departed().thenApply(_ -> disks.status(this::overallHealth, delays));
        };
    }

    private PoolStatus.Health overallHealth(PoolStatus.Health ofDisks) {
        return generations.whyOutdated() == null ? healer.judge(ofDisks) : PoolStatus.Health.FAILED;
    }

    private CompletableFuture<Boolean> checkIn(PoolRequest.CheckIn request) {
        if (!state.disks().containsKey(request.disk())) {
            // A disk that is refused fails, and the metadata's log may need this one until it has let go of it.
            return store.needs(request.disk())
                    ? CompletableFuture.completedFuture(false)
                    : Fault.NOT_FOUND.failed("Disk " + request.disk() + " is no member of the pool.");
        }

        healer.checkingIn(request.disk());
        return generations.checkIn(request.disk(), request.generation());
    }
}
