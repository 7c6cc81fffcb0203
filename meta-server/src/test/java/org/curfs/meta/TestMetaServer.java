package org.curfs.meta;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.disk.Disk;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.ListDirectory;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest.Sync;

/** A real meta server on fake disks in a simulated world. Chunk servers only note what they are told to delete. */
final class TestMetaServer {
    static final Geometry GEOMETRY = new Geometry(2, 4);
    static final long DISK_BYTES = 64 << 20;
    static final NewInode FILE = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);

    final SimulatedWorld world;
    final SplittableRandom random;
    final Code code;
    final List<FakeDisk> disks = new ArrayList<>();
    final Map<DiskId, List<StripeId>> deleted = new TreeMap<>();
    MetaServer server;

    TestMetaServer(long seed, Code code, int diskCount) {
        this.code = code;
        world = new SimulatedWorld(seed);
        random = new SplittableRandom(~seed);
        for (int i = 0; i < diskCount; i++) {
            disks.add(new FakeDisk("/disk" + i, DISK_BYTES, random.split(), world::newWorker));
        }
        MetaSettings settings = new MetaSettings(code, GEOMETRY, MetaSettings.MIN_LOG_BYTES, 7, 8);
        try {
            MetaServer.format(present(Set.of()), settings, random, Instant.EPOCH);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    CompletableFuture<MetaServer> starting(Set<Integer> missing, boolean degraded) {
        InProcessTransport transport = new InProcessTransport(world);
        present(missing)
                .keySet()
                .forEach(id -> transport.serveDisk(id, request -> {
                    deleted.computeIfAbsent(id, _ -> new ArrayList<>())
                            .addAll(((ChunkRequest.DeleteChunks) request).stripes());
                    return Futures.done();
                }));
        return MetaServer.start(world.environment(), transport, present(missing), degraded);
    }

    TestMetaServer mount(Integer... missing) {
        server = world.await(starting(Set.of(missing), false));
        return this;
    }

    TestMetaServer mountDegraded(Integer... missing) {
        server = world.await(starting(Set.of(missing), true));
        return this;
    }

    TestMetaServer stop() {
        world.await(server.stop());
        return kill();
    }

    TestMetaServer kill() {
        world.crash();
        disks.forEach(FakeDisk::kill);
        return this;
    }

    TestMetaServer powerCut() {
        world.crash();
        disks.forEach(FakeDisk::powerCut);
        return this;
    }

    @SuppressWarnings("unchecked")
    <R> CompletableFuture<R> send(MetaRequest<R> request) {
        return (CompletableFuture<R>) server.handle(request);
    }

    <R> R call(MetaRequest<R> request) {
        return world.await(send(request));
    }

    Fault refusal(MetaRequest<?> request) {
        return world.await(send(request).handle((_, failure) -> failure == null ? null : Fault.of(failure)));
    }

    InodeId create(String name) {
        return call(new Create(InodeId.ROOT, Name.of(name), FILE)).inode();
    }

    TestMetaServer createDurably(String name) {
        create(name);
        call(new Sync());
        return this;
    }

    List<String> names() {
        List<String> names = new ArrayList<>();
        List<DirectoryEntry> page = call(new ListDirectory(InodeId.ROOT, 2, 1000));
        while (!page.isEmpty()) {
            page.forEach(entry -> names.add(entry.name().toString()));
            page = call(new ListDirectory(InodeId.ROOT, page.getLast().cookie(), 1000));
        }
        return names;
    }

    /** The files under meta/ whose names start like this. */
    List<String> files(int disk, String prefix) {
        try {
            return disks.get(disk).list("meta").stream()
                    .filter(name -> name.startsWith(prefix))
                    .map(name -> "meta/" + name)
                    .toList();
        } catch (IOException e) {
            return List.of();
        }
    }

    List<Integer> holders() {
        return IntStream.range(0, disks.size())
                .filter(disk -> !files(disk, "log-").isEmpty())
                .boxed()
                .toList();
    }

    long diskOperations() {
        return disks.stream().mapToLong(disk -> disk.writes() + disk.syncs()).sum();
    }

    private Map<DiskId, Disk> present(Set<Integer> missing) {
        Map<DiskId, Disk> present = new TreeMap<>();
        for (int i = 0; i < disks.size(); i++) {
            if (!missing.contains(i)) {
                present.put(new DiskId(i), disks.get(i));
            }
        }
        return present;
    }
}
