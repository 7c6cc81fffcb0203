package org.curfs.meta;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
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
import org.curfs.protocol.StripeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.ExportRequest;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.FileRequest.AddPack;
import org.curfs.protocol.meta.FileRequest.ClearStaleEnd;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.ForgetSlots;
import org.curfs.protocol.meta.FileRequest.GetFile;
import org.curfs.protocol.meta.FileRequest.GetFreedSlots;
import org.curfs.protocol.meta.FileRequest.GetRegions;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.PlanStripe;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.RecordWrites;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NamespaceRequest.Create;
import org.curfs.protocol.meta.NamespaceRequest.GetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.GetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Link;
import org.curfs.protocol.meta.NamespaceRequest.ListDirectory;
import org.curfs.protocol.meta.NamespaceRequest.ListXattrs;
import org.curfs.protocol.meta.NamespaceRequest.Lookup;
import org.curfs.protocol.meta.NamespaceRequest.ReadLink;
import org.curfs.protocol.meta.NamespaceRequest.Reclaim;
import org.curfs.protocol.meta.NamespaceRequest.Remove;
import org.curfs.protocol.meta.NamespaceRequest.RemoveXattr;
import org.curfs.protocol.meta.NamespaceRequest.Rename;
import org.curfs.protocol.meta.NamespaceRequest.SetAttributes;
import org.curfs.protocol.meta.NamespaceRequest.SetXattr;
import org.curfs.protocol.meta.NamespaceRequest.Touch;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolRequest.CloseSession;
import org.curfs.protocol.meta.PoolRequest.DiskFailed;
import org.curfs.protocol.meta.PoolRequest.GetCapacity;
import org.curfs.protocol.meta.PoolRequest.GetStatus;
import org.curfs.protocol.meta.PoolRequest.Heartbeat;
import org.curfs.protocol.meta.PoolRequest.OpenSession;
import org.curfs.protocol.meta.PoolRequest.Sync;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.meta.StripeRequest.CloseLane;
import org.curfs.protocol.meta.StripeRequest.FindGarbage;
import org.curfs.protocol.meta.StripeRequest.GetStripe;
import org.curfs.protocol.meta.StripeRequest.ListOpenLanes;
import org.curfs.protocol.meta.StripeRequest.OpenLane;
import org.curfs.protocol.meta.StripeRequest.RecoverWrites;
import org.jspecify.annotations.Nullable;

/** The meta server of a pool on one machine, or of one term on a LAN. Apart from {@link #format}, it is used on the event loop only. */
public final class MetaServer implements Transport.Handler<MetaRequest<?>> {

    private static final int NEWS_PER_COMMAND = 32;
    private static final int SLOTS_PER_COMMAND = 1024;

    private final Clock clock;
    private final Executor loop;
    /** Null on a LAN, where the state outlives a term. */
    private final @Nullable Table table;

    private final MetaState state;
    private final CommandLog log;
    private final Committer committer;
    private final DiskTracker disks;
    private final SpaceAllocator allocator;
    private final Labeller labeller;
    private final Leases leases;
    private final Healer healer;
    private final MetadataExports exports;
    private final GenerationCoordinator generations;
    private final DriveDelayPolicy delays;

    private @Nullable CompletableFuture<Done> stopping;

    private MetaServer(Environment env, Transport transport, @Nullable Table table, MetaState state, CommandLog log) {
        this.table = table;
        this.state = state;
        this.log = log;
        clock = env.clock();
        loop = env.loop();
        ChunkDeleter deleter = new ChunkDeleter(transport, clock, disk -> stopping == null && isMember(disk));
        committer = new Committer(clock, state, log, deleter);
        disks = new DiskTracker(state, log);
        healer = new Healer(clock, transport, new LoggedLedger(state, committer, log, disks));
        allocator = new SpaceAllocator(env, state, disks, committer, deleter, table == null);
        labeller = new Labeller(env, transport, new LoggedLabels(state, committer));
        exports = new MetadataExports(clock, state, committer);
        generations = new GenerationCoordinator(clock, transport, state, committer, disks);
        delays = new DriveDelayPolicy(clock, transport, disks);
        leases = new Leases(clock, transport, state, this);
    }

    /** Durably writes the metadata of an empty pool, whose root directory is made at this time. Blocks. */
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
     * Recovers the metadata and ends all earlier sessions. If the disks are too few, were written apart, or differ too much in age, it fails
     * with a sentence for the user and changes nothing.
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
        return MirroredLog.open(
                        env,
                        present,
                        allowDegraded,
                        state,
                        () -> (checkAges ? check.requireReconcilableAges() : Futures.done())
                                .thenCompose(_ -> check.upgradeSuperblocks()))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        table.close();
                    }
                })
                .thenCompose(log -> new MetaServer(env, transport, table, state, log).begin(env, present));
    }

    /**
     * Serves one term of a pool on a LAN. Sessions go on from the last term.
     *
     * @param once marks the commands of clients' calls
     * @param attendance is given what must learn of the disks
     */
    static MetaServer startTerm(
            Environment env,
            Transport transport,
            MetaState state,
            CommandLog log,
            UnaryOperator<Command> once,
            Consumer<DiskLiveness.Listener> attendance) {
        MetaServer server = new MetaServer(env, transport, null, state, log);
        server.committer.markWith(once);
        attendance.accept(server.disks);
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
        return !isMember(disk) && !log.countsOn(disk);
    }

    /** Refuses a disk that has seen changes which the metadata lacks. Ask before anything is written to it. */
    @Internal
    public void requireNotNewer(DiskId disk, long generation) {
        GenerationCoordinator.requireNotNewer(state, disk, generation);
    }

    /** Makes every copy of a disk from before now tell itself apart from the disk. Call it just before a stop. */
    @Internal
    public CompletableFuture<Done> raiseGenerations() {
        generations.stop();
        return generations.raiseAll();
    }

    /** Takes a member's disk, newly opened on this machine, into the mirror. Start its server afterwards. */
    public CompletableFuture<Done> attach(DiskId id, Disk disk) {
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
            stopping = Futures.settled(committer.inTurn(committer::sync))
                    .thenCompose(_ -> log.close())
                    .whenComplete((_, _) -> Optional.ofNullable(table).ifPresent(Table::close));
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
            case NamespaceRequest<?> r -> handleNamespace(r);
            case FileRequest<?> r -> handleFile(r);
            case StripeRequest<?> r -> handleStripe(r);
            case PoolRequest<?> r -> handlePool(r);
            case LanRequest<?> _ ->
                Fault.NOT_SUPPORTED.failed("This pool is on one machine; 'curfs meta-server' serves it to a LAN.");
            case LabelRequest<?> r -> committer.inTurn(() -> labeller.handle(r));
            case LeaseRequest<?> r -> leases.handle(r);
            case HealingRequest<?> r -> healer.handle(r);
            case ExportRequest<?> r -> exports.handle(r);
        };
    }

    /** Blocks. Refuses disks that {@link #start} would refuse as too few or as written apart, and changes nothing. */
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

    private CompletableFuture<?> handleNamespace(NamespaceRequest<?> request) {
        return switch (request) {
            case GetAttributes _, Lookup _ -> query(request);
            case ListDirectory _, ReadLink _, GetXattr _, ListXattrs _ -> committer.inTurn(() -> query(request));
            case Create _, Link _, SetXattr _ ->
                disks.haveRoomForNames()
                        ? commit(request, false, Committer.Reply.WRITTEN)
                        : Fault.NO_SPACE.failed("The drives have no room for more metadata; delete some files.");
            case Rename _, SetAttributes _, Touch _ -> commit(request, false, Committer.Reply.WRITTEN);
            case Remove _, RemoveXattr _ -> commit(request);
            case Reclaim r -> commit(r).whenComplete((_, _) -> labeller.forgetIfGone(r.inode()));
        };
    }

    private CompletableFuture<?> handleFile(FileRequest<?> request) {
        return switch (request) {
            case GetFile _, GetRegions _, FileRequest.ListRecoding _ -> committer.inTurn(() -> query(request));
            case FileRequest.SetCode r ->
                (r.code().width() <= state.disks().size() ? log.survive(r.code().m()) : Futures.done())
                        .thenCompose(_ -> commitDurably(r).<Object>thenApply(done -> done));
            case GetFreedSlots _ -> durableQuery(request);
            case PlanStripe r -> allocator.plan(r);
            case Reserve r -> allocator.reserve(r);
            case CommitStripe _,
                    AddPack _,
                    PlaceInPack _,
                    Resize _,
                    ClearStaleEnd _,
                    Punch _,
                    FileRequest.EndRecoding _ -> commit(request);
            case RecordWrites r -> inBatches(r.news(), NEWS_PER_COMMAND, news -> commit(new RecordWrites(news)));
            case ForgetSlots r -> inBatches(r.slots(), SLOTS_PER_COMMAND, slots -> commit(new ForgetSlots(slots)));
        };
    }

    private CompletableFuture<?> handleStripe(StripeRequest<?> request) {
        return switch (request) {
            case GetStripe r -> settledQuery(r.stripe(), r);
            case StripeRequest.GetFloor r -> settledQuery(r.stripe(), r);

            case ListOpenLanes _ -> durableQuery(request);
            case FindGarbage r -> committer.inTurn(() -> committer.onceDurable(query(healer.withoutHeld(r))));
            case OpenLane r -> healer.whenMayOpen(r.lane(), () -> commitDurably(leases.withoutSlowDisk(r)));
            case CloseLane r ->
                commit(r)
                        .<Object>thenApply(done -> done)
                        .exceptionallyCompose(
                                failure -> committer.sync().thenCompose(_ -> CompletableFuture.failedFuture(failure)));
            case RecoverWrites r ->
                inBatches(r.news(), NEWS_PER_COMMAND, news -> commitDurably(new RecoverWrites(r.stripe(), news)));
        };
    }

    private CompletableFuture<?> handlePool(PoolRequest<?> request) {
        return switch (request) {
            case OpenSession _, CloseSession _ -> commitDurably(request);
            case Sync _ -> committer.inTurn(committer::sync);
            case Heartbeat r -> {
                disks.present(r);
                yield Futures.done();
            }
            case DiskFailed r -> {
                disks.failed(r.disk(), r.reason(), r.trouble());
                yield Futures.done();
            }
            case PoolRequest.CheckIn r -> checkIn(r);
            case PoolRequest.ReportOldChunk r -> generations.foundOldChunk(r);
            case PoolRequest.ReportDelay r -> CompletableFuture.completedFuture(delays.judge(r));
            case GetCapacity _ -> CompletableFuture.completedFuture(disks.capacity());
            case GetStatus _ ->
                healer.departed()
                        .thenApply(_ -> disks.status(
                                health -> generations.whyOutdated() == null
                                        ? healer.judge(health)
                                        : PoolStatus.Health.FAILED,
                                delays));
        };
    }

    private CompletableFuture<Boolean> checkIn(PoolRequest.CheckIn request) {
        if (!isMember(request.disk())) {
            // A disk that is refused fails, and the metadata's log may need this one until it has let go of it.
            return isDoneWith(request.disk())
                    ? Fault.NOT_FOUND.failed("Disk " + request.disk() + " is no member of the pool.")
                    : CompletableFuture.completedFuture(false);
        }

        healer.checkingIn(request.disk());
        return generations.checkIn(request.disk(), request.generation());
    }

    private static boolean onlyLooks(MetaRequest<?> request) {
        return request instanceof GetStatus
                || request instanceof DiskFailed
                || request instanceof PoolRequest.CheckIn
                || request instanceof HealingRequest.GetHealing
                || request instanceof Sync;
    }

    private CompletableFuture<MetaServer> begin(Environment env, NavigableMap<DiskId, Disk> present) {
        List<CompletableFuture<?>> steps = new ArrayList<>(List.of(upgrade()));
        present.keySet().stream()
                .filter(id -> isMember(id) && !log.countsOn(id))
                .forEach(id ->
                        // A crash has cut its joining short.
                        steps.add(Futures.settled(log.attach(id, Objects.requireNonNull(present.get(id))))));
        steps.add(log.releaseFormerDisks());
        present.forEach((id, disk) -> {
            if (!isMember(id)) {
                return;
            }
            disks.attach(id, disk);
            steps.add(recordPath(id, disk));
            CompletableFuture<DiskSpace> space = new DiskQueue(disk, "meta-space", env.loop()).submit(disk::space);
            steps.add(space.thenAccept(found -> disks.heard(id, found)).exceptionally(failure -> {
                disks.failed(id, Futures.cause(failure).toString(), DiskTrouble.NONE);
                return null;
            }));
        });
        steps.add(committer.commit(Command.EndSessions::new, true, Committer.Reply.DURABLE));
        return Futures.all(steps)
                .thenApply(_ -> this)
                .exceptionallyCompose(failure -> Futures.settled(stop())
                        .thenCompose(_ -> CompletableFuture.failedFuture(Futures.cause(failure))));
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

    private CompletableFuture<?> query(MetaRequest<?> request) {
        return Futures.attempt(() -> CompletableFuture.completedFuture(state.query(request)));
    }

    private CompletableFuture<?> settledQuery(StripeId stripe, MetaRequest<?> request) {
        return committer.inTurn(
                () -> committer.isSettled(stripe) ? query(request) : committer.onceDurable(query(request)));
    }

    private CompletableFuture<?> durableQuery(MetaRequest<?> request) {
        return committer.inTurn(() -> committer.onceDurable(query(request)));
    }

    private CompletableFuture<?> commit(MetaRequest<?> request) {
        return commit(request, true, Committer.Reply.WRITTEN);
    }

    private CompletableFuture<?> commitDurably(MetaRequest<?> request) {
        return commit(request, true, Committer.Reply.DURABLE);
    }

    private CompletableFuture<?> commit(MetaRequest<?> request, boolean essential, Committer.Reply reply) {
        Command command = new Command.Change(request, clock.wallNanos());
        return committer.commit(() -> command, essential, reply);
    }

    private static <T> CompletableFuture<?> inBatches(
            List<T> items, int most, Function<List<T>, CompletableFuture<?>> action) {
        if (items.size() <= most) {
            return action.apply(items);
        }
        return Futures.all(Batches.of(items, most).stream().map(action).toList());
    }
}
