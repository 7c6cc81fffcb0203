package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/**
 * A request to the meta server about where a stripe's chunks are, or which disk leads the writes to one of them. A
 * stripe that does not exist is {@link Fault#NOT_FOUND}, and that answer is durable.
 */
public sealed interface StripeRequest<R> extends MetaRequest<R> {
    /**
     * Asks for a stripe's current layout. Every change to its disks or its in-sync set is durable before anybody sees
     * it.
     */
    record GetStripe(StripeId stripe) implements StripeRequest<StripeLayout> {}

    /**
     * Starts a new epoch for a stripe, so that a disk can lead the writes to one of its data chunks. It is durable, or
     * else the next mount can tell it from the members' journals. The lane is open in that epoch, and the chunks on the
     * disks in {@code remove} leave the in-sync set. Nothing changes if fewer than k would be left ({@link Fault#IO}),
     * or if the leader or a disk to remove is not the in-sync holder of a chunk ({@link Fault#STALE}).
     */
    record OpenLane(LaneId lane, DiskId leader, List<DiskId> remove) implements StripeRequest<StripeLayout> {}

    /**
     * Records that a data chunk's whole write log is merged on every disk, so that it needs no recovery after a crash.
     * It is ignored unless the lane was last opened in this epoch.
     *
     * @param merged the position at which the log ends, which becomes the lane's floor
     */
    record CloseLane(LaneId lane, Epoch epoch, long merged) implements StripeRequest<Done> {
        public CloseLane(LaneId lane, Epoch epoch) {
            this(lane, epoch, 0);
        }
    }

    /** Asks for a stripe's current layout, and the oldest state that this disk's chunk may have. */
    @Internal
    record GetFloor(StripeId stripe, DiskId disk) implements StripeRequest<ChunkFloor> {}

    /**
     * Lists the data chunks that may have unmerged writes in their logs, that is, the open lanes. After a crash, only
     * these need recovery.
     */
    record ListOpenLanes() implements StripeRequest<List<LaneId>> {}

    /**
     * Updates the sizes, written blocks and times of files from the writes found in a data chunk's log. Durable. An
     * item counts only if this stripe still stores its region.
     */
    record RecoverWrites(StripeId stripe, List<Written> news) implements StripeRequest<Done> {}

    /**
     * Asks which of its chunks of these stripes a disk may delete. Durable. It may delete those of stripes of which it
     * is not a holder, whether or not the stripe exists, unless a session that is still open planned the stripe and may
     * yet commit it. A stripe under repair is never named.
     */
    record FindGarbage(DiskId disk, List<StripeId> stripes) implements StripeRequest<List<StripeId>> {}

    /**
     * Tells the meta server of the logs in the journal of a disk that is starting, since a crash may have taken the
     * openings of their lanes out of the metadata. The reply lists the logs that were never committed. The disk must
     * cut those off durably, and report again.
     */
    @Internal
    record ReportLogs(DiskId disk, List<Log> logs) implements StripeRequest<List<LaneId>> {
        /** A lane with records in the journal, and the epoch of the last. */
        public record Log(LaneId lane, Epoch epoch) {}
    }

    /** Asks whether too few disks have reported their logs since a crash for the list of open lanes to be complete. */
    @Internal
    record AwaitsLogs() implements StripeRequest<Boolean> {}
}
