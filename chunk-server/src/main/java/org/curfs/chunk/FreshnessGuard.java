package org.curfs.chunk;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.ChunkFloor;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Checks that a chunk is not out of date, by comparing it with the metadata before this server first uses it. While the
 * server was not running, the chunk may have moved or missed writes, its log may have lost its unsynced end, and the
 * whole disk may have been put back from an older copy. From the check on, the disk hears of all that happens to the
 * stripe.
 */
final class FreshnessGuard {
    private final DiskContext context;
    private final LaneLogs logs;
    private final LaneRouter router;

    /**
     * The lanes that were open when the server started, and whose logs here are not yet known to agree with the other
     * members'.
     */
    private final Set<LaneId> doubtful = new HashSet<>();

    private final RecentStripes fresh = new RecentStripes();
    private final Map<StripeId, CompletableFuture<Done>> checking = new HashMap<>();

    FreshnessGuard(DiskContext context, LaneLogs logs) {
        this.logs = logs;
        this.context = context;
        router = new LaneRouter(context.transport(), context.clock());
    }

    void doubt(List<LaneId> openLanes) {
        doubtful.addAll(openLanes);
    }

    /** Notes that this server has just stored the chunk of a new stripe, which needs no check. */
    void stored(StripeId stripe) {
        fresh.add(stripe);
    }

    /** Runs a read of a lane's newest bytes, which needs the log to be whole as well. */
    <T> CompletableFuture<T> read(LaneId lane, Supplier<CompletableFuture<T>> read) {
        if (!doubtful.contains(lane)) {
            return use(lane.stripe(), read);
        }
        return router.settle(lane, ChunkRequest.Goal.AGREED)
                .exceptionallyCompose(failure -> Fault.UNAVAILABLE.failed("Lane " + lane + " has not recovered: "
                        + Futures.cause(failure).getMessage()))
                .thenCompose(_ -> {
                    doubtful.remove(lane);
                    // The recovery may have left this disk out.
                    fresh.remove(lane.stripe());
                    checking.remove(lane.stripe());
                    return use(lane.stripe(), read);
                });
    }

    /**
     * Runs an action that relies on the chunk, after checking the chunk. An old copy is {@link Fault#CORRUPT}, and is
     * rebuilt like a lost one.
     */
    <T> CompletableFuture<T> use(StripeId stripe, Supplier<CompletableFuture<T>> action) {
        if (fresh.contains(stripe)) {
            return action.get();
        }
        CompletableFuture<Done> checked = checking.get(stripe);
        return (checked == null ? startCheck(stripe) : checked).thenCompose(_ -> action.get());
    }

    /** What this disk's chunk says of itself, unchecked, for another holder's check. */
    CompletableFuture<List<Progress>> progress(ChunkRequest.GetProgress request) {
        return header(request.stripe()).thenApply(header -> {
            if (header.chunk != request.chunk()) {
                throw Fault.CORRUPT.because(context.disk().path() + " holds another chunk of this stripe.");
            }
            return List.copyOf(header.progress);
        });
    }

    private CompletableFuture<Done> startCheck(StripeId stripe) {
        CompletableFuture<Done> result = new CompletableFuture<>();
        checking.put(stripe, result);
        CompletableFuture<Done> check = context.transport()
                .call(new StripeRequest.GetFloor(stripe, context.id()))
                .thenCompose(floor -> floor.layout().holdsInSync(context.id())
                        ? header(stripe).thenCompose(header -> compare(header, floor))
                        : Fault.STALE.failed(
                                context.disk().path() + " has no chunk of stripe " + stripe + " in sync."));
        Futures.forward(
                check.whenComplete((_, failure) -> {
                    if (checking.remove(stripe, result) && failure == null) {
                        fresh.add(stripe);
                    }
                }),
                result);
        return result;
    }

    private CompletableFuture<Done> compare(ChunkHeader header, ChunkFloor floor) {
        StripeLayout layout = floor.layout();
        int chunk = layout.disks().indexOf(context.id());
        if (header.chunk != chunk || !header.code.equals(layout.code()) || isBelow(header, floor)) {
            return refuseAsOld(layout, true);
        }
        return floor.isCatchingUp(chunk) || !layout.isProven() ? compareWithPeers(header, floor) : Futures.done();
    }

    /**
     * Whether the chunk is older than the metadata allows. That includes having a log for a closed lane: such a log
     * comes from an old journal, and holds records that were cut off since.
     */
    private boolean isBelow(ChunkHeader header, ChunkFloor floor) {
        return header.born.isBefore(floor.born())
                || logs.of(header.stripe).stream()
                        .anyMatch(log ->
                                !floor.isOpen(log.id.index()) && !log.entries().isEmpty())
                || lanesOf(header)
                        .anyMatch(lane -> header.progress.get(lane).merged()
                                < floor.merged().get(lane));
    }

    /**
     * Compares the chunk's progress with that of the stripe's other disks. This is needed because the first release
     * kept no floors, and a disk may have been restored before the upgrade. The members of an open lane may rightly
     * differ; its next leader compares their logs.
     */
    private CompletableFuture<Done> compareWithPeers(ChunkHeader header, ChunkFloor floor) {
        StripeLayout layout = floor.layout();
        Map<Integer, List<Progress>> peers = new HashMap<>();
        List<Integer> asked = lanesOf(header)
                .filter(lane -> !floor.isOpen(lane) && !(floor.complete() && layout.isProven()))
                .boxed()
                .flatMap(lane -> layout.members(lane).stream())
                .filter(member -> member != header.chunk)
                .distinct()
                .toList();
        CompletableFuture<Done> answered = Futures.forEach(
                asked,
                asked.size(),
                member -> context.transport()
                        .call(layout.disks().get(member), new ChunkRequest.GetProgress(layout.id(), member))
                        .thenAccept(progress -> peers.put(member, progress)));
        return Futures.settled(answered).thenCompose(_ -> {
            if (lanesOf(header).anyMatch(lane -> !floor.isOpen(lane) && isBehind(header, lane, peers))) {
                return refuseAsOld(layout, false);
            }
            return !floor.isCatchingUp(header.chunk)
                            || lanesOf(header).allMatch(lane -> hasWitness(floor, lane, peers.keySet()))
                    ? Futures.done()
                    : Fault.UNAVAILABLE.failed(context.disk().path() + " was put back from an older copy, and no disk"
                            + " that is here can tell whether stripe " + layout.id() + " has changed since.");
        });
    }

    private static boolean isBehind(ChunkHeader header, int lane, Map<Integer, List<Progress>> peers) {
        long own = header.progress.get(lane).absorbed();
        return peers.values().stream().anyMatch(peer -> peer.get(lane).absorbed() > own);
    }

    /**
     * Whether the floor, or a member that was not restored from an older copy, can confirm this lane. For an open lane
     * that member need not answer now, since the lane cannot be opened without it.
     */
    private static boolean hasWitness(ChunkFloor floor, int lane, Set<Integer> answered) {
        return (floor.complete() && !floor.isOpen(lane))
                || floor.layout().members(lane).stream()
                        .anyMatch(member ->
                                !floor.isCatchingUp(member) && (floor.isOpen(lane) || answered.contains(member)));
    }

    private CompletableFuture<Done> refuseAsOld(StripeLayout layout, boolean belowFloor) {
        var report = new PoolRequest.ReportOldChunk(context.id(), layout.id(), layout.epoch(), belowFloor);
        return Futures.settled(context.transport().call(report)).thenCompose(_ -> {
            context.disk().reporter.damaged(layout.id(), false);
            return Fault.CORRUPT.failed(context.disk().path() + " has an old copy of stripe " + layout.id() + ".");
        });
    }

    private CompletableFuture<ChunkHeader> header(StripeId stripe) {
        return context.reads().of(stripe, 0).submit(() -> context.store().with(stripe, ChunkFile::header));
    }

    private static IntStream lanesOf(ChunkHeader header) {
        return header.isData() ? IntStream.of(header.chunk) : IntStream.range(0, header.code.k());
    }
}
