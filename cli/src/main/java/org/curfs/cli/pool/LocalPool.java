package org.curfs.cli.pool;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.random.RandomGenerator;
import org.curfs.chunk.DiskServer;
import org.curfs.chunk.DiskWatchdog;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.meta.MetaServer;
import org.curfs.meta.MetaSettings;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.volume.PoolVolume;
import org.jspecify.annotations.Nullable;

/**
 * A running pool on one machine: the meta server, a chunk server for each disk, and the client, all on one event loop.
 */
public final class LocalPool implements RunningPool {
    /** A disk that was in the pool before is emptied first, which takes long if it was large. */
    private static final Duration ADDING = Duration.ofHours(1);

    private final Environment env;
    private final Transport transport;
    private final MetaServer meta;
    private final DiskWiring wiring;
    private final DiskServers servers;
    private final PoolVolume volume;

    private LocalPool(MetaServer meta, DiskWiring wiring, DiskServers servers, PoolVolume volume) {
        this.meta = meta;
        this.wiring = wiring;
        this.servers = servers;
        this.volume = volume;
        env = wiring.env();
        transport = wiring.transport();
    }

    /** Blocking. The superblocks are written last, so a disk that has one is complete. */
    public static void format(List<Disk> disks, Code code, RandomGenerator random) throws IOException {
        format(disks, FormatSizes.standard(code), random, Instant.now());
    }

    /** Blocking. Makes the journal and the chunk store of a disk that joins a pool. */
    public static void formatChunks(Disk disk, RandomGenerator random) throws IOException {
        DiskServer.format(disk, FormatSizes.standardJournalBytes(disk.space().totalBytes()), random);
    }

    @Internal
    public static void format(List<Disk> disks, FormatSizes sizes, RandomGenerator random, Instant now)
            throws IOException {
        Map<DiskId, Disk> numbered = new TreeMap<>();
        for (Disk disk : disks) {
            numbered.put(new DiskId(numbered.size() + 1), disk);
            DiskServer.format(
                    disk, sizes.journalBytesOfDisk().applyAsLong(disk.space().totalBytes()), random);
        }
        UnixSystem user = new UnixSystem();
        MetaServer.format(
                numbered,
                new MetaSettings(
                        sizes.code(), sizes.geometry(), sizes.metaLogBytes(), (int) user.getUid(), (int) user.getGid()),
                random,
                now);
        UUID pool = new UUID(random.nextLong(), random.nextLong());
        for (Map.Entry<DiskId, Disk> disk : numbered.entrySet()) {
            new Superblock(
                            pool,
                            disk.getKey().value(),
                            sizes.code().k(),
                            sizes.code().m(),
                            disks.size())
                    .write(disk.getValue());
        }
    }

    /** Blocking. Refuses disks that are too few to start, or that have diverged in a split brain. Changes nothing. */
    public static void requireEnough(List<Disk> disks, boolean allowDegraded) {
        MetaServer.requireEnough(numbered(superblocksOf(disks)), allowDegraded);
    }

    public static CompletableFuture<LocalPool> start(Environment env, List<Disk> disks, boolean allowDegraded) {
        return start(env, disks, PoolOptions.fixed(allowDegraded));
    }

    /** Blocks to read the superblocks, which must be valid and of one pool. */
    public static CompletableFuture<LocalPool> start(Environment env, List<Disk> disks, PoolOptions options) {
        return start(env, disks, options, FormatSizes::standardJournalBytes);
    }

    @Internal
    public static CompletableFuture<LocalPool> start(
            Environment env, List<Disk> disks, PoolOptions options, LongUnaryOperator journalBytesOfDisk) {
        SequencedMap<Disk, Superblock> superblocks = superblocksOf(disks);
        InProcessTransport transport = new InProcessTransport(env.loop());
        Map<DiskId, DiskWatchdog> watchdogs = new TreeMap<>();
        Map<DiskId, Disk> watched = new TreeMap<>();
        return env.onLoop(() -> {
            numbered(superblocks).forEach((id, disk) -> {
                DiskWatchdog watchdog = DiskWatchdog.start(env.clock(), transport, id, disk);
                watchdogs.put(id, watchdog);
                watched.put(id, watchdog.disk());
            });
            return MetaServer.start(env, transport, watched, options.allowDegraded())
                    .thenCompose(meta -> {
                        transport.serveMeta(meta);
                        Superblock identity = superblocks.firstEntry().getValue();
                        Membership members = new LocalMembership(meta, transport);
                        DiskWiring wiring =
                                new DiskWiring(env, transport, members, identity, meta.geometry(), journalBytesOfDisk);
                        return serve(meta, wiring, watchdogs, options);
                    })
                    .whenComplete((_, failure) -> {
                        if (failure != null) {
                            watchdogs.values().forEach(watchdog -> DiskServers.stop(watchdog, options.opener()));
                        }
                    });
        });
    }

    private static CompletableFuture<LocalPool> serve(
            MetaServer meta, DiskWiring wiring, Map<DiskId, DiskWatchdog> disks, PoolOptions options) {
        DiskServers servers = new DiskServers(wiring, options.opener(), options.vacantPaths());
        return servers.start(disks)
                .thenCompose(_ -> PoolVolume.start(wiring.env(), wiring.transport()))
                .thenApply(volume -> {
                    meta.startHealing(options.membershipTimeout());
                    servers.watch();
                    return new LocalPool(meta, wiring, servers, volume);
                });
    }

    private static SequencedMap<Disk, Superblock> superblocksOf(List<Disk> disks) {
        SequencedMap<Disk, Superblock> found = new LinkedHashMap<>();
        for (Disk disk : disks) {
            try {
                if (Superblock.read(disk) instanceof Superblock.Valid valid) {
                    found.put(disk, valid.superblock());
                }
            } catch (IOException e) {
                disk.fail(e);
            }
        }
        return found;
    }

    private static Map<DiskId, Disk> numbered(Map<Disk, Superblock> superblocks) {
        Map<DiskId, Disk> numbered = new TreeMap<>();
        superblocks.forEach((disk, superblock) -> numbered.put(new DiskId(superblock.diskNumber()), disk));
        return numbered;
    }

    /**
     * Completes when the disk at a path serves. Filling it, and draining the one that it replaces, go on afterwards.
     */
    public CompletableFuture<Done> addDisk(String path, @Nullable DiskId replaces) {
        return env.onLoop(() -> servers.inTurn(opener ->
                wiring.within(ADDING, path, new DiskAddition(wiring, servers, opener, path, replaces).run())));
    }

    @Override
    public CompletableFuture<Done> lookAtDisks() {
        return env.onLoop(() -> servers.look(Duration.ZERO));
    }

    @Override
    public CompletableFuture<UUID> id() {
        return CompletableFuture.completedFuture(wiring.identity().pool());
    }

    @Override
    public PoolVolume volume() {
        return volume;
    }

    @Override
    public <T> CompletableFuture<T> withSession(Function<PoolVolume, CompletableFuture<T>> action) {
        return action.apply(volume);
    }

    @Override
    public <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return env.onLoop(() -> transport.call(request));
    }

    @Override
    public <R> CompletableFuture<R> ask(DiskId disk, ChunkRequest<R> request) {
        return env.onLoop(() -> transport.call(disk, request));
    }

    @Override
    public CompletableFuture<Optional<LanStatus>> lanStatus() {
        return CompletableFuture.completedFuture(Optional.empty());
    }

    /** Makes everything durable, merges, and stops the servers. Fails if some write could not be stored. */
    @Override
    public CompletableFuture<Done> stop() {
        CompletableFuture<Done> stopped = env.onLoop(
                        () -> servers.stopWatching().thenCompose(_ -> meta.stopHealing()))
                .thenCompose(_ -> volume.stop());
        return Futures.settled(stopped)
                .thenCompose(_ -> env.onLoop(() -> meta.raiseGenerations()
                        .thenCompose(_ -> Futures.settled(meta.stop()))
                        .thenCompose(_ -> servers.stopServers())))
                .thenCompose(_ -> stopped);
    }

    @Internal
    public Transport transport() {
        return transport;
    }
}
