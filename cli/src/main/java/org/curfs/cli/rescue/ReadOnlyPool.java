package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.curfs.cli.pool.LocalPool;
import org.curfs.cli.pool.RunningPool;
import org.curfs.common.Internal;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.volume.PoolVolume;

/**
 * A pool that is served without writing to any of its disks. It recovers as any mount does, but on copy-on-write
 * overlays. Nothing is repaired, recoded or zeroed, so the overlays never hold more than the metadata and the logs that
 * were not yet merged.
 */
@Internal
public final class ReadOnlyPool implements RunningPool {
    private final Environment env;
    private final UUID id;
    private final String reason;
    private final Overlays overlays;
    private final DryRunPool servers;
    private final List<LaneId> recoveredLanes;
    private final PoolVolume volume;

    private ReadOnlyPool(Environment env, UUID id, String reason, Overlays overlays, DryRunPool servers) {
        this.env = env;
        this.id = id;
        this.reason = reason;
        this.overlays = overlays;
        this.servers = servers;
        recoveredLanes = servers.reader().query(new StripeRequest.ListOpenLanes());
        volume = env.onLoop(() -> PoolVolume.start(env, new WithoutBackgroundWrites(servers.transport())))
                .join();
        servers.watchDisks();
    }

    /** Blocking. Why a read-only mount must write nothing to these disks, as a part of a sentence, if it must not. */
    public static Optional<String> reasonFor(List<Path> disks, UnwritableDisks unwritable) {
        // Once one disk is upgraded, the first release may refuse the pool anyway, so nothing is gained by putting off
        // the rest.
        return unwritable
                .reason()
                .or(() -> disks.stream().allMatch(ReadOnlyPool::needsUpgrade)
                        ? Optional.of("the disks have an older release's format, which only a writable mount upgrades")
                        : Optional.empty());
    }

    private static boolean needsUpgrade(Path disk) {
        try {
            return Superblock.needsUpgrade(disk);
        } catch (IOException _) {
            // The pool will do without this disk, so the others decide.
            return true;
        }
    }

    /**
     * Blocking. Refuses disks that are too few, as any mount does.
     *
     * @param locked the disks of one pool, which the caller keeps open
     * @param reason why the disks are only read, as a part of a sentence
     */
    public static ReadOnlyPool start(Environment env, List<LocalDisk> locked, boolean allowDegraded, String reason)
            throws IOException {
        IdleDisks disks = IdleDisks.of(locked);
        Overlays overlays = new Overlays(disks);
        try {
            LocalPool.requireEnough(List.copyOf(overlays.disks().values()), allowDegraded);
            ReadOnlyPool pool = new ReadOnlyPool(env, disks.pool(), reason, overlays, new DryRunPool(env, overlays));
            overlays.requireIntact();
            overlays.showRealSpace();
            return pool;
        } catch (IOException | RuntimeException e) {
            // If the temporary files could not be written, that is the cause, and closing throws it.
            overlays.close();
            throw e;
        }
    }

    /** Why the disks are only read, as a part of a sentence. */
    public String reason() {
        return reason;
    }

    /** The lanes whose logs this process has recovered, and which are still open on the disks themselves. */
    List<LaneId> recoveredLanes() {
        return recoveredLanes;
    }

    @Override
    public PoolVolume volume() {
        return volume;
    }

    @Override
    public CompletableFuture<UUID> id() {
        return CompletableFuture.completedFuture(id);
    }

    @Override
    public <T> CompletableFuture<T> withSession(Function<PoolVolume, CompletableFuture<T>> action) {
        return action.apply(volume);
    }

    @Override
    public <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return servers.reader().ask(request);
    }

    @Override
    public <R> CompletableFuture<R> ask(DiskId disk, ChunkRequest<R> request) {
        return servers.reader().ask(disk, request);
    }

    @Override
    public CompletableFuture<Done> lookAtDisks() {
        return Futures.done();
    }

    @Override
    public CompletableFuture<Optional<LanStatus>> lanStatus() {
        return CompletableFuture.completedFuture(Optional.empty());
    }

    /** Never fails, since nothing has to last. */
    @Override
    public CompletableFuture<Done> stop() {
        return Futures.settled(Futures.settled(volume.stop())
                .thenCompose(_ -> servers.stop())
                .thenRunAsync(overlays::discard, env.background()));
    }

    /** Hides from the volume the work that earlier mounts left to it, which could be as large as the pool. */
    private record WithoutBackgroundWrites(Transport servers) implements Transport {
        @Override
        @SuppressWarnings("unchecked") // both requests are answered with a list
        public <R> CompletableFuture<R> call(MetaRequest<R> request) {
            return request instanceof FileRequest.ListRecoding || request instanceof FileRequest.GetFreedSlots
                    ? CompletableFuture.completedFuture((R) List.of())
                    : servers.call(request);
        }

        @Override
        public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
            return servers.call(disk, request);
        }
    }
}
