package org.curfs.protocol.chunk;

import java.util.List;
import org.curfs.protocol.Epoch;

/**
 * Describes one disk's copy of a data chunk's write log, so that a new leader can compare the copies.
 *
 * @param absorbed the last position that has been applied to the chunk
 * @param absorbedEpoch the epoch of that record
 * @param epochs the epochs of the records after it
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
