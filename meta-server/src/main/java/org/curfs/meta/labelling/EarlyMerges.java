package org.curfs.meta.labelling;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Home;

/**
 * Merges a file's logged updates into its stripes early, when keeping them gains nothing: the file is read-only, or has
 * stopped being read-write.
 */
final class EarlyMerges {
    /** Long enough for the writes that a client still buffers to reach their lanes. */
    private static final long DELAY_SECONDS = 3;

    private static final int MAX_WAITING = 50_000;
    private static final int AT_ONCE = 16;

    private final StripeSurvey survey;
    private final LaneRouter router;
    /** When each file first and last asked, oldest first. */
    private final Map<InodeId, Wait> waiting = new LinkedHashMap<>();

    private CompletableFuture<Done> round = Futures.done();

    private record Wait(long firstSecond, long lastSecond) {}

    EarlyMerges(StripeSurvey survey, LaneRouter router) {
        this.survey = survey;
        this.router = router;
    }

    /** A file for which the queue has no room is still merged, once its lanes have been idle for a while. */
    void request(InodeId inode, long second) {
        if (waiting.size() < MAX_WAITING) {
            waiting.merge(inode, new Wait(second, second), (old, _) -> new Wait(old.firstSecond(), second));
        }
    }

    boolean anyWaiting() {
        return !waiting.isEmpty();
    }

    void cancel(InodeId inode) {
        waiting.remove(inode);
    }

    void advance(long second) {
        if (!round.isDone()) {
            return;
        }
        List<InodeId> due = waiting.entrySet().stream()
                .filter(file -> file.getValue().firstSecond() + DELAY_SECONDS <= second)
                .map(Map.Entry::getKey)
                .toList();
        if (due.isEmpty()) {
            return;
        }
        for (InodeId inode : due) {
            // The newest writes may miss this round, so they get another.
            waiting.computeIfPresent(
                    inode,
                    (_, wait) ->
                            wait.lastSecond() + DELAY_SECONDS <= second ? null : new Wait(second, wait.lastSecond()));
        }
        round = survey.openLanes().thenCompose(open -> Futures.forEach(due, AT_ONCE, inode -> merge(inode, open)));
        Futures.detach(round, "merge files after their labels");
    }

    private CompletableFuture<Done> merge(InodeId inode, Map<StripeId, List<LaneId>> open) {
        List<LaneId> lanes = new ArrayList<>();
        return survey.forEachHome(inode, Long.MAX_VALUE, (_, home) -> {
                    // The lanes of a pack also serve other files, which may be busy.
                    if (home instanceof Home.Whole) {
                        lanes.addAll(Objects.requireNonNullElse(open.remove(home.stripe()), List.of()));
                    }
                })
                .thenCompose(
                        _ -> Futures.forEach(lanes, AT_ONCE, lane -> router.settle(lane, ChunkRequest.Goal.MERGED)));
    }
}
