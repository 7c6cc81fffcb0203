package org.curfs.meta;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.curfs.common.Internal;
import org.curfs.common.LoopThread;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.DiskSpace;
import org.curfs.disk.WatchedDisk;
import org.curfs.meta.labelling.Labeller;
import org.curfs.meta.lease.Leases;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.log.Roster;
import org.curfs.meta.repair.Healer;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.meta.table.Shelf;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.ExportRequest;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolRequest.DiskFailed;
import org.curfs.protocol.meta.PoolRequest.GetStatus;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;

/**
 * The server of a pool's metadata: its names, its files' sizes, and where each stripe lies. It also directs repairs. A
 * pool on one machine has one for as long as it is mounted, and a pool on a LAN gets a new one with each leader. This
 * class starts and stops the parts, and hands each request to one of them. Apart from {@link #format}, it is used on
 * the event loop only.
 */
public final class MetaServer implements Transport.Handler<MetaRequest<?>> {

    private final Executor loop;
    private final MetaState state;
    private final MetadataStore store;
    private final Committer committer;
    private final DiskTracker disks;
    private final Labeller labeller;
    private final Leases leases;
    private final Healer healer;
    private final MetadataExports exports;
    private final GenerationCoordinator generations;
    private final LaneOpener lanes;
    private final FileRequestHandler fileRequests;
    private final StripeRequestHandler stripeRequests;
    private final PoolRequestHandler poolRequests;
    private @Nullable CompletableFuture<Done> stopping;

    private MetaServer(Environment env, Transport transport, MetaState state, MetadataStore store) {
        this.state = state;
        this.store = store;
        loop = env.loop();
        Clock clock = env.clock();
        ChunkDeleter deleter = new ChunkDeleter(transport, clock, disk -> stopping == null && isMember(disk));
        committer = new Committer(clock, state, store.log(), deleter);
        disks = new DiskTracker(state, store);
        healer = new Healer(clock, transport, new LoggedLedger(state, committer, store, disks));
        SpaceAllocator allocator = new SpaceAllocator(env, state, disks, committer, deleter, store.isOnLan());
        labeller = new Labeller(env, transport, new LoggedLabels(state, committer));
        exports = new MetadataExports(clock, state, committer);
        generations = new GenerationCoordinator(clock, transport, state, committer, disks);
        DriveDelayPolicy delays = new DriveDelayPolicy(clock, transport, disks);
        leases = new Leases(clock, transport, state, this);
        fileRequests = new FileRequestHandler(state, store, committer, disks, allocator, labeller);
        lanes = new LaneOpener(state, store, committer);
        stripeRequests = new StripeRequestHandler(committer, healer, leases, lanes);
        poolRequests = new PoolRequestHandler(state, store, committer, disks, healer, generations, delays);
    }

    /** Durably writes the metadata of an empty pool, whose root directory is made at this time. Blocking. */
    public static void format(Map<DiskId, Disk> disks, MetaSettings settings, RandomGenerator random, Instant now)
            throws IOException {
        Code code = settings.code();
        if (disks.size() < code.width()) {
            throw Fault.INVALID.because("The code " + code + " needs " + code.width() + " disks, and only "
                    + disks.size() + " were given; add disks or choose a smaller code.");
        }
        MetaState state = settings.firstState(now);
        new TreeMap<>(disks).forEach((id, disk) -> state.apply(new Command.RecordDisk(id, disk.path())));
        MirroredLog.format(disks, new Roster(state.disks(), code.m(), settings.logBytes(), 0), state, random);
    }

    /**
     * Recovers the metadata and ends all earlier sessions. If the disks are too few, were written apart, or differ too
     * much in age, it fails with a sentence for the user and changes nothing.
     */
    public static CompletableFuture<MetaServer> start(
            Environment env, Transport transport, Map<DiskId, Disk> presentDisks, boolean allowDegraded) {
        return start(env, transport, presentDisks, allowDegraded, true);
    }

    /** For overlays of the disks only: takes them as they are, even if they or the metadata have gone back in time. */
    @Internal
    public static CompletableFuture<MetaServer> startWhateverTheAges(
            Environment env, Transport transport, Map<DiskId, Disk> presentDisks) {
        return start(env, transport, presentDisks, true, false)
                .thenCompose(server -> server.generations.forgetAll().thenApply(_ -> server));
    }

    private static CompletableFuture<MetaServer> start(
            Environment env,
            Transport transport,
            Map<DiskId, Disk> presentDisks,
            boolean allowDegraded,
            boolean checkAges) {
        NavigableMap<DiskId, Disk> present = new TreeMap<>(presentDisks);
        Table table = newTable(env, present);
        MetaState state = new MetaState(table);
        StartCheck check = new StartCheck(env, state, present);
        Supplier<CompletableFuture<Done>> onceLoaded =
                () -> (checkAges ? check.requireReconcilableAges() : Futures.done())
                        .thenCompose(_ -> check.upgradeSuperblocks());
        return MirroredLog.open(env, present, allowDegraded, state, onceLoaded)
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        table.close();
                    }
                })
                .thenCompose(log -> new MetaServer(env, transport, state, new MetadataStore.OneMachine(log, table))
                        .begin(log, present));
    }

    /**
     * Serves one term of a pool on a LAN. Sessions go on from the last term.
     *
     * @param once marks the commands of clients' calls
     * @param followDisks subscribes a listener to the disks' heartbeats
     */
    static MetaServer startTerm(
            Environment env,
            Transport transport,
            MetaState state,
            CommandLog log,
            UnaryOperator<Command> once,
            Consumer<DiskLiveness.Listener> followDisks) {
        MetaServer server = new MetaServer(env, transport, state, new MetadataStore.Lan(log));
        server.committer.markWith(once);
        followDisks.accept(server.disks);
        Futures.detach(server.upgrade(), "upgrade the metadata");
        return server;
    }

    Committer committer() {
        return committer;
    }

    DiskTracker disks() {
        return disks;
    }

    public Geometry geometry() {
        return state.geometry();
    }

    /** Call it once, when the disks' servers have had their chance to start. */
    public void startHealing(Duration membershipTimeout) {
        healer.start(membershipTimeout);
        generations.start();
    }

    /** In place of {@link #startHealing}, for a pool whose disks are only read. */
    @Internal
    public void startWatching() {
        healer.startWatching();
    }

    /** Ends when the repairs in hand have. The rest is found again at the next start. */
    public CompletableFuture<Done> stopHealing() {
        return healer.stop();
    }

    public boolean isMember(DiskId disk) {
        return state.disks().containsKey(disk);
    }

    /** Whether a disk has left the pool and the mirror of its metadata, so that nothing on it is needed. */
    public boolean isDoneWith(DiskId disk) {
        return !isMember(disk) && !store.needs(disk);
    }

    /** Refuses a disk that has seen changes which the metadata lacks. Ask before anything is written to it. */
    @Internal
    public void requireNotNewer(DiskId disk, long generation) {
        GenerationCoordinator.requireNotNewer(state, disk, generation);
    }

    /**
     * Raises every disk's generation, so that any copy made before now is known to be old. Call it just before a stop.
     */
    @Internal
    public CompletableFuture<Done> raiseGenerations() {
        generations.stop();
        return generations.raiseAll();
    }

    /** Takes a member's disk, newly opened on this machine, into the mirror. Start its server afterwards. */
    public CompletableFuture<Done> attach(DiskId id, Disk disk) {
        MirroredLog log =
                store.mirror().orElseThrow(() -> new IllegalStateException("A disk joins a LAN through its host."));
        return log.attach(id, disk).thenCompose(_ -> {
            disks.attach(id, disk);
            Futures.detach(log.releaseFormerDisks(), "release former disks");
            return Futures.settled(recordPath(id, disk));
        });
    }

    /** Makes everything durable and closes the log. Later requests are {@link Fault#UNAVAILABLE}. */
    public CompletableFuture<Done> stop() {
        if (stopping == null) {
            generations.stop();
            labeller.stop();
            exports.stop();
            Futures.detach(healer.stop(), "stop healing");
            stopping = Futures.settled(committer.inTurn(committer::sync)).thenCompose(_ -> store.close());
            committer.close();
            leases.stop(Fault.UNAVAILABLE.because("The meta server has stopped."));
        }
        return stopping;
    }

    @Override
    public CompletableFuture<?> handle(MetaRequest<?> request) {
        LoopThread.check(loop);
        if (stopping != null) {
            return Fault.UNAVAILABLE.failed("The meta server has stopped.");
        }
        PoolException outdated = generations.whyOutdated();
        if (outdated != null && !onlyLooks(request)) {
            return request instanceof HealingRequest.FindAffectedFiles
                    ? CompletableFuture.completedFuture(new HealingRequest.AffectedFiles(List.of(), true))
                    : CompletableFuture.failedFuture(outdated);
        }
        return switch (request) {
            case NamespaceRequest<?> r -> fileRequests.handle(r);
            case FileRequest<?> r -> fileRequests.handle(r);
            case StripeRequest<?> r -> stripeRequests.handle(r);
            case PoolRequest<?> r -> poolRequests.handle(r);
            case LanRequest<?> _ ->
                Fault.NOT_SUPPORTED.failed("This pool is on one machine; 'curfs meta-server' serves it to a LAN.");
            case LabelRequest<?> r -> committer.inTurn(() -> labeller.handle(r));
            case LeaseRequest<?> r -> leases.handle(r);
            case HealingRequest<?> r -> healer.handle(r);
            case ExportRequest<?> r -> exports.handle(r);
        };
    }

    /** Blocking. Refuses disks that {@link #start} would refuse as too few or as written apart, and changes nothing. */
    public static void requireEnough(Map<DiskId, Disk> presentDisks, boolean allowDegraded) {
        MirroredLog.requireEnough(presentDisks, allowDegraded);
    }

    /** Disks are the only source of workers. This one does no I/O, so it does not matter whose it is. */
    static Table newTable(Environment env, NavigableMap<DiskId, Disk> present) {
        return new Table(Table.HEAP_ROWS, rows -> {
            Disk any = present.firstEntry().getValue();
            DiskQueue queue = new DiskQueue(
                    any instanceof WatchedDisk watched ? watched.plain() : any, "meta-tables", env.loop());
            return queue.submit(() -> Shelf.offHeap(rows));
        });
    }

    private static boolean onlyLooks(MetaRequest<?> request) {
        return request instanceof GetStatus
                || request instanceof DiskFailed
                || request instanceof PoolRequest.CheckIn
                || request instanceof HealingRequest.GetHealing
                || request instanceof Sync;
    }

    /** Takes the disks of a pool on one machine into use, and ends the sessions of earlier mounts. */
    private CompletableFuture<MetaServer> begin(MirroredLog log, NavigableMap<DiskId, Disk> present) {
        List<CompletableFuture<?>> steps = new ArrayList<>(List.of(lanes.noteCrashIfAny(), upgrade()));
        List<DiskId> halfJoined = present.keySet().stream()
                .filter(id -> isMember(id) && !log.countsOn(id))
                .toList();
        for (DiskId id : halfJoined) {
            // A crash has cut its joining short.
            steps.add(Futures.settled(log.attach(id, Objects.requireNonNull(present.get(id)))));
        }
        steps.add(log.releaseFormerDisks());
        present.forEach((id, disk) -> {
            if (isMember(id)) {
                disks.attach(id, disk);
                steps.add(recordPath(id, disk));
                steps.add(measureSpace(id, disk));
            }
        });
        steps.add(committer.commit(Command.EndSessions::new, true, Committer.Reply.DURABLE));
        return Futures.all(steps)
                .thenApply(_ -> this)
                .exceptionallyCompose(Futures.failAfter(() -> Futures.settled(stop())));
    }

    private CompletableFuture<?> measureSpace(DiskId id, Disk disk) {
        CompletableFuture<DiskSpace> space = new DiskQueue(disk, "meta-space", loop).submit(disk::space);
        return space.thenAccept(found -> disks.heard(id, found)).exceptionally(failure -> {
            disks.failed(id, Futures.cause(failure).toString(), DiskTrouble.NONE);
            return null;
        });
    }

    /** It is first in line, so that all that this release does comes after it in the log. */
    private CompletableFuture<?> upgrade() {
        return state.isUpgraded()
                ? Futures.done()
                : committer.commit(() -> new Command.Keep(new Upkeep.Upgrade()), true, Committer.Reply.DURABLE);
    }

    private CompletableFuture<?> recordPath(DiskId id, Disk disk) {
        return committer.commit(
                () -> {
                    if (!isMember(id)) {
                        throw Fault.NOT_FOUND.because("Disk " + id + " has left the pool.");
                    }
                    return new Command.RecordDisk(id, disk.path());
                },
                true,
                Committer.Reply.WRITTEN);
    }
}
