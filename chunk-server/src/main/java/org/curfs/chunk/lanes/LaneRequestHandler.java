package org.curfs.chunk.lanes;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Passes writes and recovery requests to the leader of the data chunk's log, which is this disk or an earlier member.
 * It refuses the writes of expired sessions, and those that their client has given up.
 */
@Internal
public final class LaneRequestHandler {
    private static final int REMEMBERED_SESSIONS = 4096;

    private final DiskContext context;
    private final LaneLeaders leaders;
    private final LinkedHashMap<SessionId, Long> givenUp = new LinkedHashMap<>();

    public LaneRequestHandler(DiskContext context, LaneLeaders leaders) {
        this.context = context;
        this.leaders = leaders;
    }

    public CompletableFuture<StripeLayout> write(ChunkRequest.Write write) {
        return leaders.lead(write.lane()).thenCompose(leader -> leader.write(write, () -> true));
    }

    public CompletableFuture<StripeLayout> write(ChunkRequest.SessionWrite request) {
        SessionId session = request.session();
        givenUp.putLast(session, Math.max(request.givenUp(), givenUp.getOrDefault(session, 0L)));
        if (givenUp.size() > REMEMBERED_SESSIONS) {
            givenUp.pollFirstEntry();
        }
        return viaFirstMember(request.write().lane(), request, () -> writeHere(request));
    }

    private CompletableFuture<StripeLayout> writeHere(ChunkRequest.SessionWrite request) {
        SessionId session = request.session();
        BooleanSupplier wanted = () -> request.serial() > givenUp.getOrDefault(session, 0L);
        return leaders.lead(request.write().lane())
                .thenCompose(leader -> leader.admit(session).thenCompose(_ -> leader.write(request.write(), wanted)));
    }

    public CompletableFuture<StripeLayout> settle(ChunkRequest.Settle settle) {
        if (settle.goal() == ChunkRequest.Goal.REOPENED) {
            leaders.depose(settle.lane());
        }
        return viaFirstMember(settle.lane(), settle, () -> settleHere(settle));
    }

    private CompletableFuture<StripeLayout> settleHere(ChunkRequest.Settle settle) {
        CompletableFuture<StripeLayout> settled =
                leaders.lead(settle.lane()).thenCompose(leader -> leader.settle(settle.goal()));
        // Opening a lane makes its members' logs agree, and needs no space for a merge.
        return settle.goal() == ChunkRequest.Goal.AGREED
                ? settled.exceptionallyCompose(
                        Futures.recover(Fault.NO_SPACE, () -> LaneOpening.open(context, settle.lane())))
                : settled;
    }

    /** The sender may be the only one that cannot reach the members before this disk, so those are tried first. */
    private CompletableFuture<StripeLayout> viaFirstMember(
            LaneId lane, ChunkRequest<StripeLayout> request, Supplier<CompletableFuture<StripeLayout>> here) {
        if (leaders.leads(lane)) {
            return here.get();
        }
        return context.transport()
                .call(new StripeRequest.GetStripe(lane.stripe()))
                .thenCompose(layout -> forward(
                        layout.members(lane.index()).stream()
                                .map(layout.disks()::get)
                                .takeWhile(disk -> !disk.equals(context.id()))
                                .toList(),
                        request,
                        here));
    }

    private CompletableFuture<StripeLayout> forward(
            List<DiskId> earlier, ChunkRequest<StripeLayout> request, Supplier<CompletableFuture<StripeLayout>> here) {
        return earlier.isEmpty()
                ? here.get()
                : context.transport()
                        .call(earlier.getFirst(), request)
                        .exceptionallyCompose(Futures.recover(
                                Fault.UNAVAILABLE, () -> forward(earlier.subList(1, earlier.size()), request, here)));
    }
}
