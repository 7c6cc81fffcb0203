package org.curfs.cli.pool;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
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
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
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

/** A pool on one machine: the meta server, a server for each disk, and a volume, all on one event loop. */
public final class LocalPool implements RunningPool {
    private final Environment env;
    private final Transport transport;
    private final MetaServer meta;
    private final Bays.Wiring wiring;
    private final Bays bays;
    private final PoolVolume volume;

    private LocalPool(Bays.Wiring wiring, Bays bays, PoolVolume volume) {
        this.wiring = wiring;
        this.bays = bays;
        this.volume = volume;
        env = wiring.env();
        transport = wiring.transport();
        meta = wiring.meta();
    }

    /** Blocks. The superblocks go last, so a disk that has one is complete. */
    public static void format(List<Disk> disks, Code code, RandomGenerator random) throws IOException {
        format(disks, PoolShape.standard(code), random, Instant.now());
    }

    /** Blocks. Makes the journal and the chunk store of a disk that joins a pool. */
    public static void formatChunks(Disk disk, RandomGenerator random) throws IOException {
        DiskServer.format(disk, PoolShape.standardJournalBytes(disk.space().totalBytes()), random);
    }

    static void format(List<Disk> disks, PoolShape shape, RandomGenerator random, Instant now) throws IOException {
        Map<DiskId, Disk> numbered = new TreeMap<>();
        for (Disk disk : disks) {
            numbered.put(new DiskId(numbered.size() + 1), disk);
            DiskServer.format(
                    disk, shape.journalBytesOfDisk().applyAsLong(disk.space().totalBytes()), random);
        }
        UnixSystem user = new UnixSystem();
        MetaServer.format(
                numbered,
                new MetaSettings(
                        shape.code(), shape.geometry(), shape.metaLogBytes(), (int) user.getUid(), (int) user.getGid()),
                random,
                now);
        UUID pool = new UUID(random.nextLong(), random.nextLong());
        for (Map.Entry<DiskId, Disk> disk : numbered.entrySet()) {
            new Superblock(
                            pool,
                            disk.getKey().value(),
                            shape.code().k(),
                            shape.code().m(),
                            disks.size())
                    .write(disk.getValue());
        }
    }

    /** Blocks. Refuses disks that are too few to start, or were written apart, and changes nothing. */
    public static void requireEnough(List<Disk> disks, boolean allowDegraded) {
        MetaServer.requireEnough(numbered(superblocksOf(disks)), allowDegraded);
    }

    public static CompletableFuture<LocalPool> start(Environment env, List<Disk> disks, boolean allowDegraded) {
        return start(env, disks, PoolOptions.fixed(allowDegraded));
    }

    /** Blocks to read the superblocks, which must be valid and of one pool. */
    public static CompletableFuture<LocalPool> start(Environment env, List<Disk> disks, PoolOptions options) {
        return start(env, disks, options, PoolShape::standardJournalBytes);
    }

    static CompletableFuture<LocalPool> start(
            Environment env, List<Disk> disks, PoolOptions options, LongUnaryOperator journalBytesOfDisk) {
        SequencedMap<Disk, Superblock> superblocks = superblocksOf(disks);
        Map<DiskId, Disk> numbered = numbered(superblocks);
        InProcessTransport transport = new InProcessTransport(env.loop());
        return env.onLoop(() -> MetaServer.start(env, transport, numbered, options.allowDegraded())
                .thenCompose(meta -> {
                    transport.serveMeta(meta);
                    Map.Entry<Disk, Superblock> any = superblocks.firstEntry();
                    Bays.Wiring wiring = new Bays.Wiring(
                            env,
                            transport,
                            meta,
                            any.getValue(),
                            journalBytesOfDisk,
                            new DiskQueue(any.getKey(), "bays", env.loop()));
                    Bays bays = new Bays(wiring, options);
                    return bays.start(numbered)
                            .thenCompose(_ -> PoolVolume.start(env, transport))
                            .thenApply(volume -> {
                                meta.startHealing(options.membershipTimeout());
                                bays.watch();
                                return new LocalPool(wiring, bays, volume);
                            });
                }));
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

    /** Ends when the disk at a path serves. Filling it, and draining the one that it replaces, go on afterwards. */
    public CompletableFuture<Done> addDisk(String path, @Nullable DiskId replaces) {
        return env.onLoop(() -> bays.inTurn(opener -> new Arrival(wiring, bays, opener, path, replaces).run()));
    }

    @Override
    public CompletableFuture<Done> lookAtDisks() {
        return env.onLoop(bays::look);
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
        CompletableFuture<Done> stopped = env.onLoop(() -> bays.stopWatching().thenCompose(_ -> meta.stopHealing()))
                .thenCompose(_ -> volume.stop());
        return Futures.settled(stopped)
                .thenCompose(_ -> env.onLoop(() -> Futures.settled(meta.stop()).thenCompose(_ -> bays.stopServers())))
                .thenCompose(_ -> stopped);
    }

    Transport transport() {
        return transport;
    }
}
