package org.curfs.protocol.chunk;

import org.jspecify.annotations.Nullable;

/**
 * One record in the replicated write log of a data chunk. Offsets and blocks count from the start of the data chunk.
 */
public sealed interface LaneRecord {
    /**
     * A write of new bytes, or of zeros, to a range of the data chunk.
     *
     * @param bytes {@code length} of them, or null for zeros
     */
    record Update(
            int offset,
            int length,
            byte @Nullable [] bytes,
            @Nullable Stamp stamp) implements LaneRecord {}

    /**
     * The old contents of overwritten blocks, which are needed to update parity. They are the bytes that parity still
     * encodes.
     *
     * @param bytes null for holes, and in the log of the data holder, which keeps only the mark
     */
    record Original(int firstBlock, int blocks, boolean hole, byte @Nullable [] bytes) implements LaneRecord {}

    /**
     * A record that tells each disk to apply the records before it to its chunk, and to drop them from its journal. It
     * takes effect once it is committed.
     */
    enum Boundary implements LaneRecord {
        /** Data goes in place and into the parity holders' reserved extents. Parity and the original marks stay. */
        APPLY,
        /** Data goes in place and is folded into parity. The original marks and the extents are cleared. */
        MERGE
    }
}
