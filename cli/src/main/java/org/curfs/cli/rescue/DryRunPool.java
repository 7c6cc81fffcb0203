package org.curfs.cli.rescue;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.curfs.chunk.DiskServer;
import org.curfs.chunk.DiskWatchdog;
import org.curfs.disk.Disk;
import org.curfs.meta.MetaServer;
import org.curfs.meta.UnloggedMetaServer;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.volume.AnnouncedStripes;
import org.jspecify.annotations.Nullable;

/**
 * The servers of a pool, run on copy-on-write overlays of its disks so that the disks do not change. They recover as at
 * a mount, but no client writes and nothing is repaired.
 */
final class DryRunPool implements AutoCloseable {
    private interface MetaStarter {
        CompletableFuture<MetaServer> start(Environment env, Transport transport, NavigableMap<DiskId, Disk> disks);
    }

    /** Null for a mount, which has a loop already; a command gets one here. */
    private final @Nullable EventLoop ownLoop;

    private final Environment env;
    private final Overlays overlays;
    private final Map<DiskId, DiskWatchdog> watchdogs = new TreeMap<>();
    private final InProcessTransport transport;
    private final List<DiskServer> servers = new ArrayList<>();
    private final MetaServer meta;
    private final PoolReader reader;

    /** Fails with the sentence that a mount would, if the metadata cannot be loaded. */
    DryRunPool(Overlays overlays) {
        this(new EventLoop(), overlays, DryRunPool::fromDisks);
    }

    /** For a backup, which is the way out when the disks and the metadata differ too much in age to be mounted. */
    static DryRunPool whateverTheAges(Overlays overlays) {
        return new DryRunPool(new EventLoop(), overlays, MetaServer::startWhateverTheAges);
    }

    /** On the caller's loop. */
    DryRunPool(Environment env, Overlays overlays) {
        this(null, env, overlays, DryRunPool::fromDisks);
    }

    /** With metadata from elsewhere, which belongs to the servers until they are closed. */
    DryRunPool(Overlays overlays, MetaState state) {
        this(
                new EventLoop(),
                overlays,
                (env, transport, _) ->
                        CompletableFuture.completedFuture(UnloggedMetaServer.start(env, transport, state)));
    }

    private DryRunPool(EventLoop loop, Overlays overlays, MetaStarter starter) {
        this(loop, loop.environment(), overlays, starter);
    }

    private DryRunPool(@Nullable EventLoop ownLoop, Environment env, Overlays overlays, MetaStarter starter) {
        this.ownLoop = ownLoop;
        this.env = env;
        this.overlays = overlays;
        transport = new InProcessTransport(env.loop());
        try {
            meta = env.onLoop(() -> starter.start(env, transport, startWatchdogs()))
                    .join();
        } catch (CompletionException e) {
            env.onLoop(this::stopWatchdogs).join();
            if (ownLoop != null) {
                ownLoop.close();
            }
            throw Futures.cause(e) instanceof PoolException refusal ? refusal : e;
        }
        env.onLoop(() -> {
                    transport.serveMeta(ownLoop == null ? meta : request -> meta.handle(withoutCrawling(request)));
                    return Futures.all(watchdogs.entrySet().stream()
                            .filter(disk -> meta.isMember(disk.getKey()))
                            .map(disk -> Futures.settled(
                                    serve(disk.getKey(), disk.getValue().disk())))
                            .toList());
                })
                .join();
        if (ownLoop != null) {
            // A mount's own client does this when it starts.
            env.onLoop(() -> Futures.settled(AnnouncedStripes.settleAll(env, transport)))
                    .join();
        }
        reader = new PoolReader(env, transport);
    }

    /** Has the meta server follow the disks, so that it can tell which files their loss affects. */
    void watchDisks() {
        env.loop().execute(meta::startWatching);
    }

    PoolReader reader() {
        return reader;
    }

    /** For use on the loop. */
    Transport transport() {
        return transport;
    }

    Geometry geometry() {
        return meta.geometry();
    }

    CompletableFuture<Done> stop() {
        return env.onLoop(() -> Futures.settled(meta.stop())
                .thenCompose(
                        _ -> Futures.all(servers.stream().map(DiskServer::stop).toList()))
                .thenCompose(_ -> stopWatchdogs()));
    }

    @Override
    public void close() {
        stop().join();
        if (ownLoop != null) {
            ownLoop.close();
        }
    }

    private static CompletableFuture<MetaServer> fromDisks(
            Environment env, Transport transport, NavigableMap<DiskId, Disk> disks) {
        return MetaServer.start(env, transport, disks, true);
    }

    /** Gives the disks as the servers are to use them, so that a drive which hangs is left behind. */
    private NavigableMap<DiskId, Disk> startWatchdogs() {
        NavigableMap<DiskId, Disk> watched = new TreeMap<>();
        overlays.disks().forEach((id, disk) -> {
            DiskWatchdog watchdog = DiskWatchdog.start(env.clock(), transport, id, disk);
            watchdogs.put(id, watchdog);
            watched.put(id, watchdog.disk());
        });
        return watched;
    }

    /**
     * Drops the reports of slowness. A command has to read every disk, however slow, so only one that hangs is given
     * up.
     */
    private static MetaRequest<?> withoutCrawling(MetaRequest<?> request) {
        return request instanceof PoolRequest.ReportDelay delay
                ? new PoolRequest.ReportDelay(delay.disk(), delay.hangingMillis(), 0, 0)
                : request;
    }

    private CompletableFuture<Done> stopWatchdogs() {
        watchdogs.forEach((id, watchdog) -> {
            watchdog.stop();
            if (watchdog.disk().failure() != null && !watchdog.disk().isIdle()) {
                overlays.leaveOpen(id);
            }
        });
        return Futures.done();
    }

    /** A disk that cannot start has told the meta server so. */
    private CompletableFuture<?> serve(DiskId id, Disk disk) {
        return DiskServer.start(env, transport, id, disk, meta.geometry()).thenAccept(server -> {
            servers.add(server);
            transport.serveDisk(id, server);
        });
    }
}
