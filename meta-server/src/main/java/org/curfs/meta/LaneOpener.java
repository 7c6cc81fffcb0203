package org.curfs.meta;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Opens lanes, if it can without waiting for the metadata's log (rule 20), and takes the disks' reports of their logs
 * after a crash. On a hard disk that wait would cost a synced write more than the write itself does.
 */
final class LaneOpener {
    private static final int LANES_PER_COMMAND = 2048;

    private final MetaState state;
    private final MetadataStore store;
    private final Committer committer;

    /** Since this command, some lane has been open all the time. */
    private long someOpenSinceIndex;

    LaneOpener(MetaState state, MetadataStore store, Committer committer) {
        this.state = state;
        this.store = store;
        this.committer = committer;
    }

    /** Call it at the start of a pool on one machine, before any other command. */
    CompletableFuture<?> noteCrashIfAny() {
        return state.mayHaveLostOpenings() ? keep(new Upkeep.NoteCrash()) : Futures.done();
    }

    CompletableFuture<?> open(StripeRequest.OpenLane request) {
        return committer.changeWith(request, () -> {
            if (!state.hasOpenLanes()) {
                someOpenSinceIndex = store.log().lastIndex() + 1;
            }
            return mayBeLost(request) ? Committer.Reply.APPLIED : Committer.Reply.DURABLE;
        });
    }

    /**
     * Whether the next mount would find out about this opening, should a crash take it out of the log. That mount asks
     * the disks only if it sees an open lane, and it does without m of them.
     */
    private boolean mayBeLost(StripeRequest.OpenLane request) {
        StripeLayout layout = state.findStripe(request.lane().stripe());
        return !store.isOnLan()
                && store.log().durableIndex() >= someOpenSinceIndex
                && !state.isAdoptingLogs()
                && request.remove().isEmpty()
                && layout != null
                && committer.isSettled(layout.id())
                && layout.inSyncCount() == layout.code().width()
                && layout.code().m() >= state.code().m()
                && layout.disks().stream()
                        .noneMatch(disk -> state.generation(disk).isCatchingUp());
    }

    /** Answers with the lanes whose logs the disk must cut off, before it reports again. */
    CompletableFuture<?> report(StripeRequest.ReportLogs request) {
        if (!state.isUnheard(request.disk())) {
            return CompletableFuture.completedFuture(List.of());
        }
        return committer.inTurn(() -> adopt(request)).thenCompose(_ -> {
            List<LaneId> uncommitted = request.logs().stream()
                    .map(StripeRequest.ReportLogs.Log::lane)
                    .filter(lane -> isClosedOn(lane, request.disk()))
                    .toList();
            CompletableFuture<?> durable =
                    uncommitted.isEmpty() ? keep(new Upkeep.NoteHeard(request.disk())) : committer.sync();
            return durable.thenApply(_ -> uncommitted);
        });
    }

    private CompletableFuture<?> adopt(StripeRequest.ReportLogs request) {
        List<LaneId> lost = request.logs().stream()
                .filter(log -> isClosedOn(log.lane(), request.disk())
                        && state.adoptsLog(log.lane().stripe(), log.epoch()))
                .map(StripeRequest.ReportLogs.Log::lane)
                .toList();
        return Futures.all(Batches.of(lost, LANES_PER_COMMAND).stream()
                .map(lanes -> keep(new Upkeep.AdoptLanes(lanes)))
                .toList());
    }

    /** Whether a disk is an in-sync member of a lane that is not open. */
    private boolean isClosedOn(LaneId lane, DiskId disk) {
        StripeLayout layout = state.findStripe(lane.stripe());
        return layout != null
                && lane.index() < layout.code().k()
                && layout.members(lane.index()).contains(layout.disks().indexOf(disk))
                && !state.openLanes(lane.stripe()).contains(lane);
    }

    private CompletableFuture<?> keep(Upkeep command) {
        return committer.commit(() -> new Command.Keep(command), true, Committer.Reply.DURABLE);
    }
}
