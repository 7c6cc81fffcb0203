package org.curfs.cli.rescue;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiFunction;
import org.curfs.chunk.DiskServer;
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
import org.jspecify.annotations.Nullable;

/** The servers of a pool on overlays of its disks. They recover as at a mount, but no client writes and nothing heals. */
final class Rehearsal implements AutoCloseable {
    private interface MetaStarter extends BiFunction<Environment, Transport, CompletableFuture<MetaServer>> {}

    /** Null if the loop is the caller's. */
    private final @Nullable EventLoop ownLoop;

    private final Environment env;
    private final InProcessTransport transport;
    private final List<DiskServer> servers = new ArrayList<>();
    private final MetaServer meta;
    private final PoolReader reader;

    /** Fails with the sentence that a mount would, if the metadata cannot be loaded. */
    Rehearsal(Overlays overlays) {
        this(new EventLoop(), overlays, fromDisks(overlays));
    }

    /** For a backup, which is the way out when the disks and the metadata differ too much in age to be mounted. */
    static Rehearsal whateverTheAges(Overlays overlays) {
        return new Rehearsal(
                new EventLoop(),
                overlays,
                (env, transport) -> MetaServer.startWhateverTheAges(env, transport, overlays.disks()));
    }

    /** On the caller's loop. */
    Rehearsal(Environment env, Overlays overlays) {
        this(null, env, overlays, fromDisks(overlays));
    }

    /** With metadata from elsewhere, which belongs to the servers until they are closed. */
    Rehearsal(Overlays overlays, MetaState state) {
        this(
                new EventLoop(),
                overlays,
                (env, transport) -> CompletableFuture.completedFuture(UnloggedMetaServer.start(env, transport, state)));
    }

    private Rehearsal(EventLoop loop, Overlays overlays, MetaStarter starter) {
        this(loop, loop.environment(), overlays, starter);
    }

    private Rehearsal(@Nullable EventLoop ownLoop, Environment env, Overlays overlays, MetaStarter starter) {
        this.ownLoop = ownLoop;
        this.env = env;
        transport = new InProcessTransport(env.loop());
        try {
            meta = env.onLoop(() -> starter.apply(env, transport)).join();
        } catch (CompletionException e) {
            if (ownLoop != null) {
                ownLoop.close();
            }
            throw Futures.cause(e) instanceof PoolException refusal ? refusal : e;
        }
        NavigableMap<DiskId, Disk> disks = overlays.disks();
        env.onLoop(() -> {
                    transport.serveMeta(meta);
                    disks.keySet().removeIf(id -> !meta.isMember(id));
                    return Futures.all(disks.entrySet().stream()
                            .map(disk -> Futures.settled(serve(disk)))
                            .toList());
                })
                .join();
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
                        _ -> Futures.all(servers.stream().map(DiskServer::stop).toList())));
    }

    @Override
    public void close() {
        stop().join();
        if (ownLoop != null) {
            ownLoop.close();
        }
    }

    private static MetaStarter fromDisks(Overlays overlays) {
        return (env, transport) -> MetaServer.start(env, transport, overlays.disks(), true);
    }

    /** A disk that cannot start has told the meta server so. */
    private CompletableFuture<?> serve(Map.Entry<DiskId, Disk> disk) {
        return DiskServer.start(env, transport, disk.getKey(), disk.getValue(), meta.geometry())
                .thenAccept(server -> {
                    servers.add(server);
                    transport.serveDisk(disk.getKey(), server);
                });
    }
}
