package org.curfs.chunk;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;
import java.util.stream.Gatherers;
import org.curfs.chunk.journal.Admission;
import org.curfs.chunk.journal.Credits;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.Journal;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.journal.JournalReclaimer;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.journal.ReadQueues;
import org.curfs.chunk.lanes.LaneLeader;
import org.curfs.chunk.lanes.LaneLeaders;
import org.curfs.chunk.lanes.LaneReader;
import org.curfs.chunk.lanes.LaneRequestHandler;
import org.curfs.chunk.lanes.MergeExecutor;
import org.curfs.chunk.lanes.OriginalReader;
import org.curfs.chunk.repair.ChunkDecoder;
import org.curfs.chunk.repair.ChunkRebuilder;
import org.curfs.chunk.repair.StripeScrub;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkAppender;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.chunk.store.ChunkStore;
import org.curfs.chunk.store.MergeSpace;
import org.curfs.chunk.store.MeteredDisk;
import org.curfs.common.Internal;
import org.curfs.common.LoopThread;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.GenerationFile;
import org.curfs.disk.LogRotException;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkUsage;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves all requests for the chunks on one disk: reads, writes and repairs. It lives on the event loop, and stops
 * serving for good when its disk fails.
 */
public final class DiskServer implements Transport.Handler<ChunkRequest<?>> {
    private static final Logger LOG = LoggerFactory.getLogger(DiskServer.class);
    private static final Duration TICK = Duration.ofMillis(500);
    private static final int GARBAGE_BATCH = 4096;
    private static final int DELETED_AT_ONCE = 256;
    private static final int TIDY_AFTER_TICKS = 6;

    private final DiskContext context;
    private final LaneLogs logs;
    private final Admission admission;
    private final JournalReclaimer reclaimer;
    private final MergeExecutor merges;
    private final LaneReader reader;
    private final LaneLeaders leaders;
    private final LaneRequestHandler laneRequests;
    private final Sequence turnover = new Sequence();
    private final ChunkRebuilder rebuilder;
    private @Nullable PoolException ended;
    private final FreshnessGuard guard;
    private final NewChunks newChunks;
    private final HeartbeatSender heartbeats;
    private final DriveProbe probe;
    private final Executor loop;
    private long changesAtTick;
    private long idleTicks;

    private DiskServer(Executor loop, DiskContext context, LaneLogs logs, long generation, DriveProbe probe) {
        this.loop = loop;
        this.probe = probe;
        this.guard = new FreshnessGuard(context, logs);
        this.newChunks = new NewChunks(context, guard);
        this.heartbeats = new HeartbeatSender(context, generation);
        this.context = context;
        this.logs = logs;
        this.admission = new Admission(context, logs);
        this.reclaimer = new JournalReclaimer(context, logs, admission);
        this.merges = new MergeExecutor(context, logs, admission, reclaimer::afterAbsorbing);
        ChunkDecoder decoder = new ChunkDecoder(context.transport());
        this.reader = new LaneReader(context, logs, merges, decoder);
        this.rebuilder = new ChunkRebuilder(context, logs, decoder, turnover);
        this.leaders = new LaneLeaders(new LaneLeader.Services(
                context, logs, admission, new Credits(context), new OriginalReader(context, decoder)));
        this.laneRequests = new LaneRequestHandler(context, leaders);
    }

    /** Makes an empty journal and chunk store, durably. Blocking. */
    public static void format(Disk disk, long journalBytes, RandomGenerator random) throws IOException {
        ChunkStore.format(disk);
        RingLog.format(disk, Journal.NAME, journalBytes, random);
    }

    /**
     * Replaces a disk's journal with an empty one. Blocking. No open lane may have the disk as a member, because its
     * chunks would lack their logs.
     */
    public static void renewJournal(Disk disk, long journalBytes, RandomGenerator random) throws IOException {
        RingLog.format(disk, Journal.NAME, journalBytes, random);
    }

    /** As {@link #start}, for a disk that comes back to a pool whose clients are running. */
    public static CompletableFuture<DiskServer> rejoin(
            Environment env, Transport transport, DiskId id, Disk disk, Geometry geometry) {
        return start(env, transport, id, disk, geometry, true);
    }

    /**
     * Replays the disk's journal and starts serving. If the journal is corrupt, the disk fails, because its chunks may
     * lack acknowledged writes.
     */
    public static CompletableFuture<DiskServer> start(
            Environment env, Transport transport, DiskId id, Disk plain, Geometry geometry) {
        return start(env, transport, id, plain, geometry, false);
    }

    private static CompletableFuture<DiskServer> start(
            Environment env, Transport transport, DiskId id, Disk plain, Geometry geometry, boolean rejoins) {
        DriveProbe probe = new DriveProbe(plain, env.loop());
        MeteredDisk disk = new MeteredDisk(plain);
        DiskQueue changes = new DiskQueue(disk, "changes", env.loop());
        DiskQueue syncs = new DiskQueue(disk, "changes", env.loop());
        ReadQueues reads = new ReadQueues(disk, env.loop());
        DiskQueue appends = new DiskQueue(disk, "journal", env.loop());
        Map<LaneId, NavigableMap<Long, JournalEntry>> replayed = new LinkedHashMap<>();
        return appends.submit(() -> {
                    Journal journal = openJournal(disk, appends, replayed);
                    ChunkStore store = ChunkStore.open(disk, journal.payloads(replayed));
                    MergeSpace space =
                            new MergeSpace(disk, store, journal.ring().capacityBytes());
                    ChunkAppender appender = new ChunkAppender(store, changes, syncs);
                    return new DiskContext(
                            id,
                            geometry,
                            env.clock(),
                            transport,
                            disk,
                            journal,
                            store,
                            appender,
                            space,
                            reads,
                            changes);
                })
                .thenCompose(context -> context.loadHeaders(replayed.keySet())
                        .thenCompose(_ -> appends.submit(() -> {
                            LaneLogs logs = new LaneLogs(context);
                            logs.restore(replayed);
                            return new DiskServer(env.loop(), context, logs, GenerationFile.readDurably(disk), probe);
                        })))
                .thenCompose(server -> server.begin(rejoins))
                .exceptionallyCompose(failure -> failToStart(transport, id, disk, Futures.cause(failure)));
    }

    /** Fails the disk, tells the meta server, and then fails with a sentence for the user. */
    private static CompletableFuture<DiskServer> failToStart(
            Transport transport, DiskId id, Disk disk, Throwable cause) {
        String reason = String.valueOf(cause.getMessage());
        disk.fail(
                switch (cause) {
                    case IOException io -> io;
                    // The meta server is in trouble, not the disk.
                    case PoolException _ -> new DiskLeftBehindException(reason);
                    default -> new IOException(cause);
                });
        LOG.error("Disk {} cannot be used: {}", disk.path(), cause.toString());
        return transport
                .call(new PoolRequest.DiskFailed(id, reason))
                .thenCompose(_ -> Fault.of(cause) == Fault.INVALID
                        ? CompletableFuture.<DiskServer>failedFuture(cause)
                        : Fault.UNAVAILABLE.failed("Disk " + disk.path() + " has failed: " + reason));
    }

    /**
     * Opens the journal. One that is missing or unreadable counts as corrupt, but one that only lacks space does not. A
     * disk that has already failed keeps its first cause.
     */
    private static Journal openJournal(
            Disk disk, DiskQueue queue, Map<LaneId, NavigableMap<Long, JournalEntry>> replayed) throws IOException {
        try {
            return Journal.open(disk, queue, replayed);
        } catch (DiskFullException e) {
            throw e;
        } catch (IOException e) {
            disk.fail(new LogRotException(String.valueOf(e.getMessage())));
            throw e;
        }
    }

    /**
     * Checks in with the meta server, and then starts the background work. Nothing is deleted before the check has
     * shown that the metadata is no older than this disk.
     */
    private CompletableFuture<DiskServer> begin(boolean rejoins) {
        logs.all().forEach(log -> log.lastUsedNanos = context.nowNanos());
        List<StripeId> logged =
                logs.all().stream().map(log -> log.id.stripe()).distinct().toList();
        return heartbeats
                .checkIn()
                .thenCompose(catchingUp -> LogReporter.report(context, logs).thenApply(_ -> catchingUp))
                .thenCompose(catchingUp -> rejoins || catchingUp
                        ? context.transport().call(new StripeRequest.ListOpenLanes())
                        : CompletableFuture.completedFuture(List.<LaneId>of()))
                .thenAccept(guard::doubt)
                .thenCompose(_ -> Futures.forEach(logged, 64, reclaimer::dropStaleLogs))
                .thenCompose(_ -> heartbeats.heartbeat())
                .thenApply(_ -> {
                    context.clock().schedule(TICK, this::tick);
                    Futures.detach(sweep(), "delete garbage");
                    return this;
                });
    }

    /** Makes the journal durable and closes the files. Logs that are not merged stay for the next start. */
    public CompletableFuture<Done> stop() {
        if (ended != null) {
            return Futures.done();
        }
        end(Fault.UNAVAILABLE.because("Disk " + context.disk().path() + " is stopping."));
        RingLog ring = context.journal().ring();
        return Futures.settled(context.reads()
                .drain()
                .thenCompose(_ -> context.appender().drain())
                .thenCompose(_ -> context.changes().run(context.store()::close))
                .thenCompose(_ -> ring.release(reclaimer.oldestLiveAddress()))
                .thenCompose(_ -> ring.close()));
    }

    /** Whether this server has stopped, or its disk has failed. */
    @Internal
    public boolean hasEnded() {
        return refusal() != null;
    }

    @Override
    public CompletableFuture<?> handle(ChunkRequest<?> request) {
        LoopThread.check(loop);
        PoolException refusal = refusal();
        if (refusal != null) {
            return CompletableFuture.failedFuture(refusal);
        }
        context.disk().reporter.note(request);
        return Futures.attempt(() -> dispatch(request).<Object>thenApply(reply -> reply))
                .exceptionallyCompose(failure -> CompletableFuture.failedFuture(explain(Futures.cause(failure))));
    }

    private CompletableFuture<?> dispatch(ChunkRequest<?> request) {
        RequestBounds.check(request, context.geometry());
        return switch (request) {
            case ChunkRequest.Read read -> {
                reader.prefetchIfCold(read);
                yield guard.read(new LaneId(read.layout().id(), read.lane()), () -> reader.read(read));
            }
            case ChunkRequest.Prefetch hint -> {
                context.prefetch(hint.stripe(), hint.code(), new Blocks.Run(hint.firstBlock(), hint.blocks()));
                yield Futures.done();
            }
            case ChunkRequest.Uncache hint -> context.uncache(hint.stripe(), hint.code());
            case ChunkRequest.Fetch fetch -> guard.use(fetch.stripe(), () -> reader.fetch(fetch));
            case ChunkRequest.GetProgress get -> guard.progress(get);
            case ChunkRequest.RaiseGeneration raise -> heartbeats.raiseGeneration(raise.generation());
            case ChunkRequest.ProbeDrive _ -> probe.operationMicros();
            case ChunkRequest.Write write -> laneRequests.write(write).whenComplete((_, _) -> reclaimer.nudge());
            case ChunkRequest.SessionWrite write -> laneRequests.write(write).whenComplete((_, _) -> reclaimer.nudge());
            case ChunkRequest.Settle settle -> laneRequests.settle(settle);
            case ChunkRequest.Admit admit -> {
                CompletableFuture<Done> admitted = admission.admit(admit);
                reclaimer.nudge();
                yield admitted.thenApply(_ -> context.space().headroom());
            }
            case ChunkRequest.Append append -> {
                admission.use(append.leader(), append.admittedBytes());
                yield logs.append(append);
            }
            case ChunkRequest.GetJournalRoom _ -> CompletableFuture.completedFuture(admission.roomSoonBytes());

            case ChunkRequest.Join join -> guard.use(join.layout().id(), () -> logs.join(join.layout(), join.lane()));
            case ChunkRequest.ReadLog readLog -> logs.readLog(readLog);
            case ChunkRequest.Execute execute -> merges.execute(execute.lane(), execute.position());
            case ChunkRequest.PutChunk put -> newChunks.put(put);
            case ChunkRequest.StageChunk stage -> newChunks.stage(stage.chunk());
            case ChunkRequest.SyncChunk sync -> newChunks.sync(sync.stripe());
            case ChunkRequest.RecoverChunk recover -> newChunks.recover(recover.stripe(), recover.chunk());
            case ChunkRequest.DeleteChunks delete -> turnover.run(() -> delete(delete.stripes()));
            case RepairRequest.RebuildChunk rebuild -> rebuilder.rebuild(rebuild);
            case RepairRequest.DropStray stray -> rebuilder.dropStray(stray);
            case RepairRequest.Combine combine -> guard.use(combine.layout().id(), () -> rebuilder.combine(combine));
            case RepairRequest.MendChunk mend -> guard.use(mend.layout().id(), () -> rebuilder.mend(mend.layout()));
            case RepairRequest.MendHeader mend -> rebuilder.mendHeader(mend.stripe());
            case RepairRequest.ScrubStripe scrub -> StripeScrub.run(context, scrub.layout());
            case ChunkRequest.DescribeChunks describe -> describe(describe.stripes());
            case ChunkRequest.GetCounters _ ->
                CompletableFuture.completedFuture(context.disk()
                        .counters(
                                context.journal().ring().usedBytes(),
                                context.journal().ring().capacityBytes()));
        };
    }

    private CompletableFuture<Done> delete(List<StripeId> stripes) {
        List<List<StripeId>> batches =
                stripes.stream().gather(Gatherers.windowFixed(DELETED_AT_ONCE)).toList();
        return Futures.forEach(batches, 1, logs::deleteChunks);
    }

    private void tidyIfIdle() {
        long changes = context.store().changes();
        idleTicks = changes == changesAtTick ? idleTicks + 1 : 0;
        changesAtTick = changes;
        if (idleTicks == TIDY_AFTER_TICKS) {
            Futures.detach(context.changes().run(context.store()::tidy), "tidy the chunk store");
        }
    }

    private CompletableFuture<List<ChunkUsage>> describe(List<StripeId> stripes) {
        return context.reads()
                .inOrder()
                .submit(() -> {
                    List<ChunkHeader> headers = new ArrayList<>();
                    for (StripeId stripe : stripes) {
                        context.store().header(stripe).ifPresent(headers::add);
                    }
                    return headers;
                })
                .thenApply(headers -> headers.stream().map(logs::usage).toList());
    }

    /**
     * Deletes the chunks that no stripe uses, which a crash or the disk's absence left behind. It also reports those that
     * have gone with a damaged index.
     */
    public CompletableFuture<Done> sweep() {
        return context.changes()
                .submit(context.store()::groups)
                .thenCompose(groups -> Futures.forEach(groups, 1, this::sweep));
    }

    private CompletableFuture<Done> sweep(ChunkStore.Group group) {
        if (ended != null) {
            return Futures.done();
        }
        return context.changes()
                .submit(group::perhapsLost)
                .thenCompose(stripes -> Futures.settled(Futures.forEach(stripes, 1, this::reportIfLost)))
                .thenCompose(_ -> context.changes().submit(() -> {
                    group.tidy();
                    return group.stripes();
                }))
                .thenApply(stripes -> stripes.stream()
                        .gather(Gatherers.windowFixed(GARBAGE_BATCH))
                        .toList())
                .thenCompose(
                        batches -> Futures.forEach(batches, 1, batch -> turnover.run(() -> deleteGarbageAmong(batch))));
    }

    /** Using a chunk that is missing reports it as damaged, and so has it rebuilt. */
    private CompletableFuture<?> reportIfLost(StripeId stripe) {
        return context.transport()
                .call(new StripeRequest.GetStripe(stripe))
                .thenCompose(layout -> ended == null && layout.holdsInSync(context.id())
                        ? context.read(stripe, _ -> Done.DONE)
                        : Futures.done());
    }

    private CompletableFuture<Done> deleteGarbageAmong(List<StripeId> stripes) {
        return context.transport()
                .call(new StripeRequest.FindGarbage(context.id(), stripes))
                .thenCompose(garbage -> ended == null ? delete(garbage) : Futures.done());
    }

    private void tick() {
        if (refusal() != null) {
            return;
        }
        context.clock().schedule(TICK, this::tick);
        admission.tick();
        leaders.tick();
        reclaimer.tick();
        tidyIfIdle();

        context.disk().reporter.send(context.transport(), context.id());
        Futures.detach(context.journal().ring().durable(), "sync the journal");
        heartbeats.tick();
    }

    /** Why this server no longer serves, if it does not. Notices a failed disk. */
    private @Nullable PoolException refusal() {
        IOException failure = context.disk().failure();
        if (ended == null && failure != null) {
            LOG.error("Disk {} has failed: {}", context.disk().path(), failure.getMessage());
            end(Fault.UNAVAILABLE.because("Disk " + context.disk().path() + " has failed: " + failure.getMessage()));
            Futures.detach(
                    context.transport()
                            .call(new PoolRequest.DiskFailed(context.id(), String.valueOf(failure.getMessage()))),
                    "report a failed disk");
        }
        return ended;
    }

    private void end(PoolException why) {
        ended = why;
        reclaimer.stop();
        heartbeats.stop();
        admission.refuseAll(why);
    }

    private PoolException explain(Throwable failure) {
        PoolException refusal = refusal();
        if (refusal != null) {
            return refusal;
        }
        return switch (failure) {
            case PoolException known -> known;
            case DiskFullException _ ->
                Fault.NO_SPACE.because("Disk " + context.disk().path() + " is full.");
            case IOException _ ->
                Fault.CORRUPT.because("Disk " + context.disk().path() + " could not be read: " + failure.getMessage());
            default -> {
                LOG.error("A request to disk {} failed.", context.disk().path(), failure);
                yield Fault.IO.because("A request to disk " + context.disk().path() + " failed: " + failure);
            }
        };
    }
}
