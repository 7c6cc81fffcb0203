package org.curfs.cli.rescue;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Asks the disks of a stripe how far its lanes' logs have come. They need not be asked about a stripe that was never
 * opened.
 */
record LaneProgressReader(PoolReader pool) {
    /**
     * The fingerprint of the lanes as of the backup's image, in which they were closed. Empty if they have moved on
     * since.
     */
    CompletableFuture<Optional<byte[]>> fingerprintOf(StripeLayout then) {
        if (then.epoch().equals(Epoch.FIRST)) {
            return CompletableFuture.completedFuture(Optional.of(RegionFingerprints.ofProgress(
                    Collections.nCopies(then.code().k(), Progress.NONE))));
        }
        return pool.ask(new StripeRequest.GetStripe(then.id()))
                .thenCompose(now -> fromParity(now, now.code().k()))
                .handle((lanes, _) -> Optional.ofNullable(lanes)
                        .filter(all ->
                                all.stream().noneMatch(lane -> then.epoch().isBefore(lane.epoch())))
                        .map(RegionFingerprints::ofProgress));
    }

    /** A parity chunk knows of all lanes. Without one, each data chunk is asked for its own. */
    private CompletableFuture<List<Progress>> fromParity(StripeLayout layout, int chunk) {
        if (chunk < layout.code().width()) {
            return fromChunk(layout, chunk).exceptionallyCompose(_ -> fromParity(layout, chunk + 1));
        }
        return Futures.collect(IntStream.range(0, layout.code().k())
                .mapToObj(lane -> fromChunk(layout, lane).thenApply(lanes -> lanes.get(lane)))
                .toList());
    }

    private CompletableFuture<List<Progress>> fromChunk(StripeLayout layout, int chunk) {
        return layout.isInSync(chunk)
                ? pool.ask(layout.disks().get(chunk), new ChunkRequest.Fetch(layout.id(), 0, 0, List.of()))
                        .thenApply(ChunkSnapshot::progress)
                : Fault.STALE.failed("A chunk of stripe " + layout.id() + " has missed writes.");
    }
}
