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
 * Layouts and the leadership of lanes. A stripe that does not exist is {@link Fault#NOT_FOUND}, and that answer is
 * durable.
 */
public sealed interface StripeRequest<R> extends MetaRequest<R> {
    /** The current layout. Every change to one is durable before anybody sees it. */
    record GetStripe(StripeId stripe) implements StripeRequest<StripeLayout> {}

    /**
     * Durable. Gives the stripe a new epoch, in which this lane is open, and takes chunks out of the in-sync set.
     * Nothing changes if fewer than k would be left ({@link Fault#IO}), or if the leader or a disk to remove is not
     * the in-sync holder of a chunk ({@link Fault#STALE}).
     */
    record OpenLane(LaneId lane, DiskId leader, List<DiskId> remove) implements StripeRequest<StripeLayout> {}

    /**
     * Every member has merged the lane's whole log. Ignored unless the lane was last opened in this epoch.
     *
     * @param merged the position at which the log ends, which becomes the lane's floor
     */
    record CloseLane(LaneId lane, Epoch epoch, long merged) implements StripeRequest<Done> {
        public CloseLane(LaneId lane, Epoch epoch) {
            this(lane, epoch, 0);
        }
    }

    /** The current layout, and the least that this disk's chunk must show. */
    @Internal
    record GetFloor(StripeId stripe, DiskId disk) implements StripeRequest<ChunkFloor> {}

    /** The lanes whose members may have logs. After a crash, only these need recovery. */
    record ListOpenLanes() implements StripeRequest<List<LaneId>> {}

    /** Durable. Applies news from a lane's log, where this stripe is still the home of the region. */
    record RecoverWrites(StripeId stripe, List<Written> news) implements StripeRequest<Done> {}

    /**
     * Durable. Which of these stripes' chunks a disk may delete: those of which it is not a holder, whether or not
     * the stripe exists, unless a session that is still open planned the stripe and may yet commit it. A stripe under repair is never named.
     */
    record FindGarbage(DiskId disk, List<StripeId> stripes) implements StripeRequest<List<StripeId>> {}
}
