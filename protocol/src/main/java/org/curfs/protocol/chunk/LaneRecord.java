package org.curfs.protocol.chunk;

import org.jspecify.annotations.Nullable;

/** One record of a lane's log. Offsets and blocks count from the start of the data chunk. */
public sealed interface LaneRecord {
    /**
     * New bytes for a range.
     *
     * @param bytes {@code length} of them, or null for zeros
     */
    record Update(
            int offset,
            int length,
            byte @Nullable [] bytes,
            @Nullable Stamp stamp) implements LaneRecord {}

    /**
     * The bytes that parity still encodes for a run of blocks.
     *
     * @param bytes null for holes, and in the log of the data holder, which keeps only the mark
     */
    record Original(int firstBlock, int blocks, boolean hole, byte @Nullable [] bytes) implements LaneRecord {}

    /** Once committed, moves the records before it out of the journal and into the chunk. */
    enum Boundary implements LaneRecord {
        /** Data goes in place and into the parity holders' reserved extents. Parity and label log stay. */
        APPLY,
        /** Data goes in place and is folded into parity. The label log and the extents are cleared. */
        MERGE
    }
}
