package org.curfs.cli.pool;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.random.RandomGenerator;
import org.curfs.chunk.DiskServer;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskGoneException;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.LogRotException;
import org.curfs.disk.Superblock;
import org.curfs.meta.MetaServer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The paths at which this process has disks, and their servers. It takes back a disk that reappears, and lets go of one
 * that has failed or left the pool. Only paths that it was given are watched: those that the metadata remembers may by
 * now hold a copy of the pool.
 */
final class Bays {
    private static final Logger LOG = LoggerFactory.getLogger(Bays.class);
    private static final Duration LOOK_EVERY = Duration.ofSeconds(1);
    private static final int MAX_NEW_JOURNALS = 3;

    /**
     * What the disks of one pool are served with.
     *
     * @param identity of any of its disks
     * @param queue for work on disks that have no server
     */
    record Wiring(
            Environment env,
            InProcessTransport transport,
            MetaServer meta,
            Superblock identity,
            LongUnaryOperator journalBytesOfDisk,
            DiskQueue queue) {}

    private static final class Bay {
        final DiskId id;
        final Disk disk;

        @Nullable
        DiskServer server;

        Bay(DiskId id, Disk disk) {
            this.id = id;
            this.disk = disk;
        }
    }

    private final Wiring pool;
    private final @Nullable DiskOpener opener;
    private final Sequence turns = new Sequence();
    private final NavigableMap<DiskId, Bay> occupied = new TreeMap<>();
    private final Set<String> vacant = new TreeSet<>();

    /** After a failed write or sync, the kernel may show bytes that the drive does not have. */
    private final Set<DiskId> distrusted = new HashSet<>();

    private final Set<DiskId> rotten = new HashSet<>();
    private final Map<DiskId, Integer> newJournals = new HashMap<>();
    private boolean stopped;

    Bays(Wiring pool, PoolOptions options) {
        this.pool = pool;
        opener = options.opener();
        vacant.addAll(options.vacantPaths());
    }

    /** A disk that cannot start has told the meta server so, and the pool goes on without it. */
    CompletableFuture<Done> start(Map<DiskId, Disk> disks) {
        List<CompletableFuture<Done>> starts = new ArrayList<>();
        disks.forEach((id, disk) -> {
            if (pool.meta().isMember(id)) {
                starts.add(Futures.settled(serve(
                        id,
                        disk,
                        DiskServer.start(
                                pool.env(),
                                pool.transport(),
                                id,
                                disk,
                                pool.meta().geometry()))));
            } else if (opener != null && pool.meta().isDoneWith(id)) {
                starts.add(Futures.settled(pool.queue().run(() -> opener.close(disk))));
            }
        });
        return Futures.all(starts);
    }

    void watch() {
        if (opener != null && !stopped) {
            pool.env()
                    .clock()
                    .schedule(
                            LOOK_EVERY,
                            () -> Futures.detach(look().whenComplete((_, _) -> watch()), "look at the disks"));
        }
    }

    CompletableFuture<Done> look() {
        return inTurn(_ -> Futures.forEach(vacant, 1, path -> Futures.settled(takeBackIfDue(path))));
    }

    /** Runs one change to the disks at a time, once those that have failed or left are let go of. */
    CompletableFuture<Done> inTurn(Function<DiskOpener, CompletableFuture<Done>> change) {
        DiskOpener disks = opener;
        return turns.run(() -> stopped || disks == null
                ? Fault.UNAVAILABLE.failed("The pool's disks cannot be changed now; mount it again.")
                : Futures.forEach(occupied.values(), 1, bay -> vacateIfDue(bay, disks))
                        .thenCompose(_ -> change.apply(disks)));
    }

    /** Where a disk is being served, if it is. */
    Optional<String> pathOf(DiskId id) {
        return Optional.ofNullable(occupied.get(id)).map(bay -> bay.disk.path());
    }

    /** On a person's word, whatever the disk did before. */
    CompletableFuture<Done> trustAgain(DiskId id, String path) {
        vacant.add(path);
        newJournals.remove(id);
        return (distrusted.remove(id) ? tell(id, "unknown", "the drive has not reported") : Futures.done())
                .thenCompose(_ -> takeBack(id, path));
    }

    /** Serves a member's disk, which has just been opened. */
    CompletableFuture<Done> occupy(DiskId id, Disk disk) {
        vacant.remove(disk.path());
        occupied.put(id, new Bay(id, disk));
        return pool.meta()
                .attach(id, disk)
                .thenCompose(_ -> serve(
                        id,
                        disk,
                        DiskServer.rejoin(
                                pool.env(),
                                pool.transport(),
                                id,
                                disk,
                                pool.meta().geometry())))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        disk.fail(new IOException(Futures.cause(failure).getMessage()));
                    }
                });
    }

    /** Ends when no change to the disks is under way. */
    CompletableFuture<Done> stopWatching() {
        stopped = true;
        return turns.run(Futures::done);
    }

    CompletableFuture<Done> stopServers() {
        return Futures.all(occupied.values().stream().map(Bays::stopServer).toList());
    }

    private CompletableFuture<Done> serve(DiskId id, Disk disk, CompletableFuture<DiskServer> starting) {
        Bay bay = occupied.computeIfAbsent(id, _ -> new Bay(id, disk));
        return starting.thenApply(server -> {
            bay.server = server;
            pool.transport().serveDisk(id, server);
            return Done.DONE;
        });
    }

    private CompletableFuture<?> vacateIfDue(Bay bay, DiskOpener disks) {
        IOException failure = bay.disk.failure();
        if (failure == null && !pool.meta().isDoneWith(bay.id)) {
            return Futures.done();
        }
        occupied.remove(bay.id);
        return stopServer(bay)
                .thenCompose(_ -> Futures.settled(failure == null ? erase(bay.disk) : failed(bay, failure)))
                .thenCompose(_ -> pool.queue().run(() -> disks.close(bay.disk)));
    }

    private CompletableFuture<Boolean> erase(Disk disk) {
        return pool.queue().run(() -> DiskFiles.erase(disk)).whenComplete((_, failure) -> {
            if (failure != null) {
                LOG.warn(
                        "{} has left the pool, but could not be emptied: {}",
                        disk.path(),
                        Futures.cause(failure).getMessage());
            }
        });
    }

    private CompletableFuture<Done> failed(Bay bay, IOException failure) {
        vacant.add(bay.disk.path());
        String reason = String.valueOf(failure.getMessage());
        CompletableFuture<Done> told = pool.transport().call(new PoolRequest.DiskFailed(bay.id, reason));
        if (failure instanceof LogRotException && newJournals.merge(bay.id, 1, Integer::sum) <= MAX_NEW_JOURNALS) {
            rotten.add(bay.id);
        } else if (!(failure instanceof DiskGoneException || failure instanceof NoSuchFileException)) {
            distrusted.add(bay.id);
            return told.thenCompose(_ -> tell(bay.id, "failing", "the pool no longer trusts it: " + reason));
        }
        return told;
    }

    private CompletableFuture<Done> takeBackIfDue(String path) {
        return pool.queue()
                .submit(() -> Objects.requireNonNull(opener).peek(path))
                .thenCompose(found -> found.flatMap(this::idOf)
                        .filter(id -> pool.meta().isMember(id) && !occupied.containsKey(id) && !distrusted.contains(id))
                        .map(id -> takeBack(id, path))
                        .orElse(Futures.done()));
    }

    /** The id of a disk, if it is or was this pool's. */
    Optional<DiskId> idOf(Superblock superblock) {
        return Optional.of(new DiskId(superblock.diskNumber()))
                .filter(_ -> superblock.pool().equals(pool.identity().pool()));
    }

    private CompletableFuture<Done> takeBack(DiskId id, String path) {
        boolean renew = rotten.contains(id);
        RandomGenerator random = new SplittableRandom(pool.env().random().nextLong());
        return (renew ? requireNoOpenLane(id, path) : Futures.done())
                .thenCompose(_ -> pool.queue().submit(() -> reopen(id, path, renew, random)))
                .thenCompose(disk -> {
                    rotten.remove(id);
                    return occupy(id, disk);
                })
                .thenApply(done -> {
                    LOG.info("Disk {} ({}) is back{}.", id, path, renew ? ", with a new journal" : "");
                    return done;
                });
    }

    /** Blocks. The disk may have been swapped since the look at it. */
    private Disk reopen(DiskId id, String path, boolean renewJournal, RandomGenerator random) throws IOException {
        DiskOpener disks = Objects.requireNonNull(opener);
        Disk disk = disks.open(path);
        try {
            if (!(Superblock.read(disk) instanceof Superblock.Valid valid)
                    || !idOf(valid.superblock()).equals(Optional.of(id))) {
                throw new DiskGoneException(path + " no longer holds disk " + id + "; check its drive.");
            }
            if (renewJournal) {
                DiskServer.renewJournal(
                        disk, pool.journalBytesOfDisk().applyAsLong(disk.space().totalBytes()), random);
            }
            return disk;
        } catch (IOException e) {
            disks.close(disk);
            throw e;
        }
    }

    /** Its lost journal may have held records of any open lane that counts on it. Such a lane is made to drop it. */
    private CompletableFuture<Done> requireNoOpenLane(DiskId id, String path) {
        LaneRouter router = new LaneRouter(pool.transport(), pool.env().clock());
        Function<LaneId, CompletableFuture<Boolean>> countsOnIt = lane -> router.refresh(lane.stripe())
                .thenApply(layout ->
                        layout.members(lane.index()).contains(layout.disks().indexOf(id)));
        return pool.transport()
                .call(new StripeRequest.ListOpenLanes())
                .thenCompose(lanes -> Futures.forEach(
                        lanes,
                        16,
                        lane -> countsOnIt
                                .apply(lane)
                                .thenCompose(counts -> counts
                                        ? Futures.settled(router.settle(lane, ChunkRequest.Goal.CLOSED))
                                                .thenCompose(_ -> countsOnIt.apply(lane))
                                        : CompletableFuture.completedFuture(false))
                                .thenCompose(counts -> counts
                                        ? Fault.BUSY.failed(
                                                "The journal of " + path
                                                        + " is lost, and some writes still count on it; reconnect the other disks first.")
                                        : Futures.done())));
    }

    private CompletableFuture<Done> tell(DiskId id, String verdict, String reason) {
        return pool.transport().call(new HealingRequest.ReportDrive(id, verdict, List.of(reason)));
    }

    private static CompletableFuture<Done> stopServer(Bay bay) {
        return bay.server == null ? Futures.done() : bay.server.stop();
    }
}
