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
 * The transport through which a leader sends requests to the disks. A leader that was paused resumes with unfinished
 * work, which the next leader may have done differently. So a request that deletes or rewrites a chunk is sent only
 * once the leadership is confirmed.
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
