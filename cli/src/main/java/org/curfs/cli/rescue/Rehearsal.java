package org.curfs.cli.rescue;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Disk;
import org.curfs.meta.MetaServer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;

/** The servers of a pool on overlays of its disks. They recover as at a mount, but no client writes and nothing heals. */
final class Rehearsal implements AutoCloseable {
    private final EventLoop loop = new EventLoop();
    private final Environment env = loop.environment();
    private final InProcessTransport transport = new InProcessTransport(loop);
    private final List<DiskServer> servers = new ArrayList<>();
    private final MetaServer meta;
    private final PoolReader reader;

    /** Fails with the sentence that a mount would, if the metadata cannot be loaded. */
    Rehearsal(Overlays overlays) {
        NavigableMap<DiskId, Disk> disks = overlays.disks();
        try {
            meta = env.onLoop(() -> MetaServer.start(env, transport, disks, true))
                    .join();
        } catch (CompletionException e) {
            loop.close();
            throw Futures.cause(e) instanceof PoolException refusal ? refusal : e;
        }
        env.onLoop(() -> {
                    transport.serveMeta(meta);
                    disks.keySet().removeIf(id -> !meta.isMember(id));
                    return Futures.settled(Futures.forEach(disks.entrySet(), disks.size(), this::serve));
                })
                .join();
        reader = new PoolReader(env, transport);
    }

    PoolReader reader() {
        return reader;
    }

    Geometry geometry() {
        return meta.geometry();
    }

    @Override
    public void close() {
        env.onLoop(() -> Futures.settled(meta.stop())
                        .thenCompose(_ -> Futures.all(
                                servers.stream().map(DiskServer::stop).toList())))
                .join();
        loop.close();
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
