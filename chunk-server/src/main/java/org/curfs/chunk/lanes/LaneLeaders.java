package org.curfs.chunk.lanes;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;

/**
 * Keeps a {@link LaneLeader} for each data chunk whose writes this disk leads. The first request for a lane opens it.
 */
@Internal
public final class LaneLeaders {
    private static final int FEW_OPEN_LANES = 1024;
    private static final int MANY_OPEN_LANES = 4096;
    private static final int MEMORY_BYTES_PER_LANE = 16 << 10;

    private static final int CLOSED_PER_TICK = 256;

    private final LaneLeader.Services services;
    private final Map<LaneId, CompletableFuture<LaneLeader>> leaders = new LinkedHashMap<>();
    private boolean closingSurplus;

    public LaneLeaders(LaneLeader.Services services) {
        this.services = services;
    }

    CompletableFuture<LaneLeader> lead(LaneId lane) {
        CompletableFuture<LaneLeader> leader = leaders.get(lane);
        if (leader == null || isOver(leader)) {
            leader = open(lane);
            leaders.put(lane, leader);
        }
        return leader;
    }

    boolean leads(LaneId lane) {
        CompletableFuture<LaneLeader> leader = leaders.get(lane);
        return leader != null && !isOver(leader);
    }

    /**
     * Ends the lane's leader, so that the next one checks the sessions again. A leader that is still opening has
     * accepted no session, and may stay.
     */
    void depose(LaneId lane) {
        CompletableFuture<LaneLeader> leader = leaders.get(lane);
        if (leader != null && leader.isDone() && !leader.isCompletedExceptionally()) {
            leader.join().depose();
        }
    }

    private CompletableFuture<LaneLeader> open(LaneId lane) {
        DiskContext context = services.context();
        return LaneOpening.open(context, lane)
                .thenCompose(layout -> new LaneLeader(services, lane, layout).resume())
                .exceptionallyCompose(failure -> {
                    // With too few holders the lane cannot be recovered. The sizes in this disk's log are still
                    // reported, so that the files do not seem shorter than they are.
                    CompletableFuture<Done> told = Fault.of(failure) == Fault.IO
                            ? StampReporter.report(
                                    context, lane, services.logs().entries(lane))
                            : Futures.done();
                    return told.thenCompose(_ -> CompletableFuture.failedFuture(failure));
                });
    }

    public void tick() {
        leaders.values().removeIf(LaneLeaders::isOver);
        List<LaneLeader> open = leaders.values().stream()
                .filter(CompletableFuture::isDone)
                .map(CompletableFuture::join)
                .toList();
        open.forEach(LaneLeader::tick);
        int surplus = open.size() - mostOpenLanes();
        if (surplus > 0 && !closingSurplus) {
            closingSurplus = true;
            List<LaneLeader> idlest = open.stream()
                    .sorted(Comparator.comparingLong(LaneLeader::lastWriteNanos))
                    .limit(Math.max(CLOSED_PER_TICK, surplus))
                    .sorted(Comparator.comparing(LaneLeader::stripe))
                    .toList();
            Futures.detach(
                    Futures.forEach(idlest, CLOSED_PER_TICK, leader -> leader.settle(ChunkRequest.Goal.MERGED))
                            .whenComplete((_, _) -> closingSurplus = false),
                    "close idle lanes");
        }
    }

    /** Bounds memory, and the recovery after a crash, in which each open lane costs each of its members a seek. */
    private int mostOpenLanes() {
        Disk disk = services.context().disk();
        return disk.spins()
                ? FEW_OPEN_LANES
                : Math.clamp(disk.budget().memoryBytes() / MEMORY_BYTES_PER_LANE, FEW_OPEN_LANES, MANY_OPEN_LANES);
    }

    private static boolean isOver(CompletableFuture<LaneLeader> leader) {
        return leader.isCompletedExceptionally()
                || (leader.isDone() && leader.join().isOver());
    }
}
