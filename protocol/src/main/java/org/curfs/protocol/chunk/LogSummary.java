package org.curfs.protocol.chunk;

import java.util.List;
import org.curfs.protocol.Epoch;

/**
 * How far a member's log goes.
 *
 * @param absorbed the last position that is in the chunk
 * @param absorbedEpoch the epoch of that record
 * @param epochs of the records after it
 */
public record LogSummary(long absorbed, Epoch absorbedEpoch, List<Epoch> epochs) {
    public long end() {
        return absorbed + epochs.size();
    }

    /** The epoch at a position from {@code absorbed} to the end. */
    public Epoch epochAt(long position) {
        return position == absorbed ? absorbedEpoch : epochs.get((int) (position - absorbed - 1));
    }
}
