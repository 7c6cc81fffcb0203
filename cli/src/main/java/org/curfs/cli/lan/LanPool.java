package org.curfs.cli.lan;

import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.curfs.cli.pool.RunningPool;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.volume.PoolVolume;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/**
 * A client's connection to a pool on a LAN, as a {@link RunningPool}. It opens a session only when something needs one.
 */
public final class LanPool implements RunningPool {
    private final Node node;
    private @Nullable CompletableFuture<SharedVolume> volume;

    public LanPool(Node node) {
        this.node = node;
    }

    /** Blocks the first time. */
    @Override
    public Volume volume() {
        return started().join();
    }

    @Override
    public <T> CompletableFuture<T> withSession(Function<PoolVolume, CompletableFuture<T>> action) {
        return started().thenCompose(shared -> shared.withSession(action));
    }

    @Override
    public <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return node.ask(request);
    }

    @Override
    public <R> CompletableFuture<R> ask(DiskId disk, ChunkRequest<R> request) {
        return node.env().onLoop(() -> node.network().call(disk, request));
    }

    @Override
    public CompletableFuture<Optional<LanStatus>> lanStatus() {
        return ask(new LanRequest.GetLanStatus()).thenApply(Optional::of);
    }

    @Override
    public CompletableFuture<UUID> id() {
        return ask(new LanRequest.GetSettings()).thenApply(LanRequest.Settings::pool);
    }

    /** A client has no disks. */
    @Override
    public CompletableFuture<Done> lookAtDisks() {
        return Futures.done();
    }

    @Override
    public synchronized CompletableFuture<Done> stop() {
        return volume == null || volume.isCompletedExceptionally()
                ? Futures.done()
                : volume.thenCompose(SharedVolume::stop);
    }

    private synchronized CompletableFuture<SharedVolume> started() {
        if (volume == null) {
            volume = node.env().onLoop(() -> SharedVolume.start(node.env(), node.network()));
        }
        return volume;
    }
}
