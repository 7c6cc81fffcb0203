package org.curfs.meta;

import java.util.concurrent.CompletableFuture;
import org.curfs.meta.raft.TermLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.meta.MetaRequest;

/**
 * A term's way to the disks. A leader that was paused wakes with work in hand, which the next leader may have done
 * otherwise; so an order that deletes or rewrites a chunk leaves only once the leadership is confirmed.
 */
record LeaderTransport(Transport network, TermLog log, DiskLiveness liveness) implements Transport {
    @Override
    public <R> CompletableFuture<R> call(MetaRequest<R> request) {
        return network.call(request);
    }

    @Override
    public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
        return request instanceof ChunkRequest.DeleteChunks || request instanceof RepairRequest<?>
                ? log.durable().thenCompose(_ -> network.call(disk, request)).whenComplete((_, failure) -> {
                    if (failure != null && Fault.of(failure) == Fault.UNAVAILABLE) {
                        liveness.suspectGarbage(disk);
                    }
                })
                : network.call(disk, request);
    }
}
