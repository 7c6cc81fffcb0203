package org.curfs.protocol;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Transport} for a pool whose servers all run in this process. It passes requests by reference, each as a
 * task of its own on the loop, so that no server is re-entered.
 */
public final class InProcessTransport implements Transport {
    private final Executor loop;
    private final Map<DiskId, Handler<ChunkRequest<?>>> disks = new HashMap<>();
    private @Nullable Handler<MetaRequest<?>> meta;

    public InProcessTransport(Executor loop) {
        this.loop = loop;
    }

    public void serveMeta(Handler<MetaRequest<?>> handler) {
        meta = handler;
    }

    public void serveDisk(DiskId disk, Handler<ChunkRequest<?>> handler) {
        disks.put(disk, handler);
    }

    @Override
    public <R> CompletableFuture<R> call(MetaRequest<R> request) {
        return meta == null ? Fault.UNAVAILABLE.failed("The meta server is not running.") : deliver(meta, request);
    }

    @Override
    public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
        Handler<ChunkRequest<?>> handler = disks.get(disk);
        return handler == null ? Fault.UNAVAILABLE.failed("Disk " + disk + " is missing.") : deliver(handler, request);
    }

    @SuppressWarnings("unchecked") // a request's type names its reply, and handlers keep to it
    private <Q, R> CompletableFuture<R> deliver(Handler<Q> handler, Q request) {
        CompletableFuture<R> reply = new CompletableFuture<>();
        loop.execute(
                () -> Futures.forward(Futures.attempt(() -> (CompletableFuture<R>) handler.handle(request)), reply));
        return reply;
    }
}
