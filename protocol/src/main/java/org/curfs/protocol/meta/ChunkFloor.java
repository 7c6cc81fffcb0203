package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.StripeLayout;

/**
 * The oldest state that the metadata accepts for a disk's chunk, used to detect a disk that was restored from an older
 * copy. A chunk that shows less is an old copy.
 *
 * @param merged for each lane, the position at which it was last closed
 * @param born the epoch in which the chunk was last rebuilt or moved
 * @param openLanes bit i is set if lane i is open, and may have come further than {@code merged}
 * @param catchingUp bit i is set if the holder of chunk i was put back from an older copy, and vouches for no other
 * @param complete false if the disk's copy is so old that it may lack changes of which no floor was kept
 */
@Internal
public record ChunkFloor(
        StripeLayout layout, List<Long> merged, Epoch born, int openLanes, int catchingUp, boolean complete) {
    public boolean isOpen(int lane) {
        return (openLanes >>> lane & 1) != 0;
    }

    public boolean isCatchingUp(int chunk) {
        return (catchingUp >>> chunk & 1) != 0;
    }
}
