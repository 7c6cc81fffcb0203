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
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.curfs.chunk.DiskServer;
import org.curfs.chunk.DiskWatchdog;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskGoneException;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.LogRotException;
import org.curfs.disk.WatchedDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The paths at which this process has disks, and their servers. It takes back a disk that reappears or recovers, and
 * lets go of one that has failed or left the pool. Only paths that it was given are watched: those that the metadata
 * remembers may by now hold a copy of the pool. Use it on the event loop.
 */
@Internal
public final class DiskServers {
    private static final Logger LOG = LoggerFactory.getLogger(DiskServers.class);
    private static final Duration LOOK_EVERY = Duration.ofSeconds(1);
    private static final Duration REST_AFTER_ATTEMPT = Duration.ofSeconds(5);
    private static final Duration CLOSING = Duration.ofSeconds(20);

    private static final int MAX_NEW_JOURNALS = 3;

    /** A disk that is open. */
    private static final class Slot {
        final DiskId id;
        final DiskWatchdog watchdog;
        final WatchedDisk disk;

        @Nullable
        DiskServer server;

        /** Its server cannot start until enough disks are back for the metadata's log, which counts on this one too. */
        boolean awaitsLog;

        Slot(DiskId id, DiskWatchdog watchdog) {
            this.id = id;
            this.watchdog = watchdog;
            disk = watchdog.disk();
        }
    }

    private final DiskWiring pool;
    private final @Nullable DiskOpener opener;
    private final @Nullable DiskReopener reopener;
    private final Sequence turns = new Sequence();
    private final NavigableMap<DiskId, Slot> occupied = new TreeMap<>();
    private final Set<String> vacant = new TreeSet<>();

    /**
     * Disks that have failed or left, and stay open until no job of theirs is running. So a late write meets no new
     * user.
     */
    private final List<Slot> closing = new ArrayList<>();

    private final Map<DiskId, IOException> causes = new HashMap<>();
    private final Map<DiskId, Long> attemptedNanos = new HashMap<>();

    /** After a failed write or sync, the kernel may show bytes that the drive does not have. */
    private final Set<DiskId> distrusted = new HashSet<>();

    private final Set<DiskId> rotten = new HashSet<>();
    private final Map<DiskId, Integer> newJournals = new HashMap<>();
    private boolean stopped;

    /**
     * @param opener null for a pool whose disks are fixed while it runs
     * @param vacantPaths where disks that are missing now may appear
     */
    public DiskServers(DiskWiring pool, @Nullable DiskOpener opener, List<String> vacantPaths) {
        this.pool = pool;
        this.opener = opener;
        reopener = opener == null ? null : new DiskReopener(pool, opener);
        vacant.addAll(vacantPaths);
    }

    /** A disk that cannot start has told the meta server so, and the pool goes on without it. */
    CompletableFuture<Done> start(Map<DiskId, DiskWatchdog> disks) {
        List<CompletableFuture<Done>> starts = new ArrayList<>();
        disks.forEach((id, watchdog) -> {
            Slot slot = new Slot(id, watchdog);
            if (pool.members().isMember(id)) {
                occupied.put(id, slot);
                starts.add(Futures.settled(
                        serve(slot, DiskServer.start(pool.env(), pool.transport(), id, slot.disk, pool.geometry()))));
            } else if (opener != null && pool.members().isDoneWith(id)) {
                closing.add(slot);
                starts.add(closeIfIdle(slot));
            }
        });
        return Futures.all(starts);
    }

    /** Serves a disk that the pool has just been told of. Fails only if the disk will not come back by itself. */
    public CompletableFuture<Done> add(DiskId id, Disk disk) {
        return rejoinOnceLogWorks(newSlot(id, disk)).exceptionallyCompose(failure -> tolerateIfRetried(disk, failure));
    }

    private static CompletableFuture<Done> tolerateIfRetried(Disk disk, Throwable failure) {
        boolean comesBack =
                disk.failure() instanceof LogRotException || disk.failure() instanceof DiskLeftBehindException;
        if (!comesBack || Fault.of(failure) == Fault.INVALID) {
            return CompletableFuture.failedFuture(failure);
        }
        LOG.warn(
                "{} will be tried again: {}",
                disk.path(),
                Futures.cause(failure).getMessage());
        return Futures.done();
    }

    /** If this fails, the disk is let go of like any that has failed. */
    CompletableFuture<Done> occupy(DiskId id, Disk disk) {
        Slot slot = newSlot(id, disk);
        return pool.members()
                .attach(id, slot.disk)
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        disk.fail(asDiskFailure(failure));
                    }
                })
                .thenCompose(_ -> rejoinOnceLogWorks(slot));
    }

    /** A disk that the meta server could not take just now is tried again. One that it refused is not. */
    private static IOException asDiskFailure(Throwable failureToAttach) {
        String reason = String.valueOf(Futures.cause(failureToAttach).getMessage());
        Fault fault = Fault.of(failureToAttach);
        return fault == Fault.UNAVAILABLE || fault == Fault.BUSY
                ? new DiskLeftBehindException(reason)
                : new IOException(reason);
    }

    private Slot newSlot(DiskId id, Disk disk) {
        Slot slot = new Slot(id, DiskWatchdog.start(pool.env().clock(), pool.transport(), id, disk));
        vacant.remove(disk.path());
        occupied.put(id, slot);
        return slot;
    }

    private CompletableFuture<Done> rejoinOnceLogWorks(Slot slot) {
        return pool.transport()
                .call(new PoolRequest.Sync())
                .handle((_, failure) -> slot.awaitsLog = failure != null)
                .thenCompose(waits -> waits ? Futures.done() : rejoin(slot));
    }

    private CompletableFuture<Done> rejoin(Slot slot) {
        return serve(slot, DiskServer.rejoin(pool.env(), pool.transport(), slot.id, slot.disk, pool.geometry()));
    }

    /** Looks at the disks every second, until {@link #stopWatching}. */
    public void watch() {
        if (opener != null && !stopped) {
            pool.env().clock().schedule(LOOK_EVERY, this::lookAndWatch);
        }
    }

    private void lookAndWatch() {
        Futures.detach(look(REST_AFTER_ATTEMPT).whenComplete((_, _) -> watch()), "look at the disks");
    }

    public boolean serves(DiskId id) {
        return occupied.containsKey(id);
    }

    /** Ends when no change to the disks is under way. */
    public CompletableFuture<Done> stopWatching() {
        stopped = true;
        return turns.run(Futures::done);
    }

    /** A disk on which a job still hangs stays locked for as long as the process lives. */
    public CompletableFuture<Done> stopServers() {
        List<CompletableFuture<Done>> stops =
                occupied.values().stream().map(DiskServers::stopServer).toList();
        return Futures.all(stops).thenApply(done -> {
            Stream.concat(occupied.values().stream(), closing.stream()).forEach(slot -> stop(slot.watchdog, opener));
            return done;
        });
    }

    static void stop(DiskWatchdog watchdog, @Nullable DiskOpener opener) {
        watchdog.stop();
        WatchedDisk disk = watchdog.disk();
        if (opener != null && disk.failure() != null && !disk.isIdle()) {
            opener.keepLocked(disk.plain());
        }
    }

    /** @param rest how long ago the last attempt to take a disk back must have been */
    CompletableFuture<Done> look(Duration rest) {
        return inTurn(_ -> takeBackReturnedDisks(rest).thenCompose(_ -> startWaitingServers()));
    }

    private CompletableFuture<Done> takeBackReturnedDisks(Duration rest) {
        return Futures.forEach(vacant, 1, path -> Futures.settled(takeBackIfDue(path, rest)));
    }

    private CompletableFuture<Done> startWaitingServers() {
        return Futures.forEach(
                occupied.values(),
                1,
                slot -> Futures.settled(slot.awaitsLog ? rejoinOnceLogWorks(slot) : Futures.done()));
    }

    /** Runs one change to the disks at a time, once those that have failed or left are let go of. */
    CompletableFuture<Done> inTurn(Function<DiskOpener, CompletableFuture<Done>> change) {
        DiskOpener disks = opener;
        return turns.run(() -> stopped || disks == null
                ? Fault.UNAVAILABLE.failed("The pool's disks cannot be changed now; mount it again.")
                : releaseFormerDisks().thenCompose(_ -> change.apply(disks)));
    }

    private CompletableFuture<Done> releaseFormerDisks() {
        return Futures.forEach(occupied.values(), 1, this::vacateIfDue)
                .thenCompose(_ -> Futures.forEach(closing, 1, this::closeIfIdle));
    }

    /** Where a disk is being served, if it is. */
    Optional<String> pathOf(DiskId id) {
        return Optional.ofNullable(occupied.get(id)).map(slot -> slot.disk.path());
    }

    /** On a person's word, whatever the disk did before. */
    CompletableFuture<Done> trustAgain(DiskId id, String path) {
        vacant.add(path);
        newJournals.remove(id);
        causes.remove(id);
        return (distrusted.remove(id) ? tell(id, "unknown", "the drive has not reported") : Futures.done())
                .thenCompose(_ -> takeBack(id, path))
                .exceptionallyCompose(failure -> closing.stream().anyMatch(slot -> slot.id.equals(id))
                        ? Fault.BUSY.failed("The drive of " + path + " still hangs; it is taken back when it answers.")
                        : CompletableFuture.failedFuture(failure));
    }

    private CompletableFuture<Done> serve(Slot slot, CompletableFuture<DiskServer> starting) {
        return starting.thenApply(server -> {
            slot.server = server;
            pool.members().serve(slot.id, server);
            return Done.DONE;
        });
    }

    private CompletableFuture<?> vacateIfDue(Slot slot) {
        IOException failure = slot.disk.failure();
        if (failure == null && !pool.members().isDoneWith(slot.id)) {
            return Futures.done();
        }
        occupied.remove(slot.id);
        closing.add(slot);
        if (failure == null) {
            return stopServer(slot).thenCompose(_ -> erase(slot.disk));
        }
        vacant.add(slot.disk.path());
        return stopServer(slot).thenCompose(_ -> Futures.settled(judge(slot.id, failure)));
    }

    /** A job that hung may have failed in the end, which changes what is thought of the disk. */
    private CompletableFuture<Done> closeIfIdle(Slot slot) {
        if (!slot.disk.isIdle()) {
            return Futures.done();
        }
        closing.remove(slot);
        IOException failure = slot.disk.failure();
        boolean news = causes.get(slot.id) instanceof DiskLeftBehindException
                && !(failure instanceof DiskLeftBehindException)
                && !serves(slot.id);
        return Futures.settled(news && failure != null ? judge(slot.id, failure) : Futures.done())
                .thenCompose(_ -> close(slot));
    }

    private CompletableFuture<Done> close(Slot slot) {
        slot.watchdog.stop();
        return Futures.settled(pool.within(
                CLOSING,
                slot.disk.path(),
                pool.run(() -> Objects.requireNonNull(opener).close(slot.disk.plain()))));
    }

    private CompletableFuture<Done> erase(WatchedDisk disk) {
        return new DiskQueue(disk, "erase", pool.env().loop())
                .run(() -> DiskFiles.erase(disk))
                .handle((_, failure) -> {
                    if (failure != null) {
                        LOG.warn(
                                "{} has left the pool, but could not be emptied: {}",
                                disk.path(),
                                Futures.cause(failure).getMessage());
                    }
                    return Done.DONE;
                });
    }

    /** Decides on what terms a disk that has failed may come back, and tells the meta server. */
    private CompletableFuture<Done> judge(DiskId id, IOException failure) {
        causes.put(id, failure);
        DiskTrouble trouble = troubleOf(id, failure);
        String reason = String.valueOf(failure.getMessage());
        CompletableFuture<Done> told = pool.transport().call(new PoolRequest.DiskFailed(id, reason, trouble));
        return trouble == DiskTrouble.DISTRUSTED
                ? told.thenCompose(_ -> tell(id, "failing", "the pool no longer trusts it: " + reason))
                : told;
    }

    private DiskTrouble troubleOf(DiskId id, IOException failure) {
        if (failure instanceof LogRotException && newJournals.merge(id, 1, Integer::sum) <= MAX_NEW_JOURNALS) {
            rotten.add(id);
            return DiskTrouble.NONE;
        } else if (failure instanceof DiskGoneException || failure instanceof NoSuchFileException) {
            return DiskTrouble.NONE;
        } else if (failure instanceof DiskLeftBehindException) {
            return DiskTrouble.LEFT_BEHIND;
        } else if (failure instanceof DiskFullException) {
            return DiskTrouble.LOG_OUT_OF_SPACE;
        }
        distrusted.add(id);
        // A sync that found no space has lost pages like any other, but says nothing against the drive.
        return failure.getCause() instanceof DiskFullException ? DiskTrouble.LOG_OUT_OF_SPACE : DiskTrouble.DISTRUSTED;
    }

    private CompletableFuture<Done> takeBackIfDue(String path, Duration rest) {
        return Objects.requireNonNull(reopener)
                .peek(path)
                .thenCompose(found -> found.filter(id -> isDue(id, rest))
                        .map(id -> takeBack(id, path))
                        .orElse(Futures.done()));
    }

    private boolean isDue(DiskId id, Duration rest) {
        Long attempted = attemptedNanos.get(id);
        return pool.members().isMember(id)
                && !serves(id)
                && !distrusted.contains(id)
                && (attempted == null || pool.env().clock().monotonicNanos() - attempted >= rest.toNanos());
    }

    private CompletableFuture<Done> takeBack(DiskId id, String path) {
        boolean renew = rotten.contains(id);
        return Objects.requireNonNull(reopener)
                .reopen(id, path, causes.get(id), renew)
                .thenCompose(disk -> {
                    rotten.remove(id);
                    causes.remove(id);
                    return occupy(id, disk);
                })
                .whenComplete((_, failure) -> {
                    if (failure == null) {
                        attemptedNanos.remove(id);
                        LOG.info("Disk {} ({}) is back{}.", id, path, renew ? ", with a new journal" : "");
                    } else if (!renew) {
                        attemptedNanos.put(id, pool.env().clock().monotonicNanos());
                    }
                });
    }

    private CompletableFuture<Done> tell(DiskId id, String verdict, String reason) {
        return pool.transport().call(new HealingRequest.ReportDrive(id, verdict, List.of(reason)));
    }

    private static CompletableFuture<Done> stopServer(Slot slot) {
        return slot.server == null ? Futures.done() : slot.server.stop();
    }
}
