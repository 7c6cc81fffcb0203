package org.curfs.cli.pool;

import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntConsumer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.volume.PoolVolume;
import org.curfs.volume.Volume;

/**
 * The interface through which a mount or a command uses a started pool, whether its servers are in this process or on a
 * LAN. Any thread may call it.
 */
public interface RunningPool {
    Volume volume();

    /** As in the superblocks. */
    CompletableFuture<UUID> id();

    /** Runs something that needs a session with the pool. */
    <T> CompletableFuture<T> withSession(Function<PoolVolume, CompletableFuture<T>> action);

    <R> CompletableFuture<R> ask(MetaRequest<R> request);

    <R> CompletableFuture<R> ask(DiskId disk, ChunkRequest<R> request);

    /**
     * Takes back this process's disks that have reappeared, and empties those that have left the pool, without the
     * usual delay.
     */
    CompletableFuture<Done> lookAtDisks();

    /** Empty for a pool on one machine. */
    CompletableFuture<Optional<LanStatus>> lanStatus();

    /** Makes everything durable and lets go of the pool. Fails if some write could not be stored. */
    CompletableFuture<Done> stop();

    default CompletableFuture<PoolStatus> status() {
        return ask(new PoolRequest.GetStatus());
    }

    default CompletableFuture<Done> merge(IntConsumer lanesLeft) {
        return withSession(volume -> volume.merge(lanesLeft));
    }
}
