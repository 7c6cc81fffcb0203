package org.curfs.protocol.chunk;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.curfs.protocol.Epoch;

/**
 * A consistent copy of a range of one chunk's blocks, read as input for decoding or scrubbing. Blocks in the bit set
 * count from the start of the run.
 *
 * @param progress how much of each lane's log the chunk includes; a data holder knows only its own
 * @param bad the blocks that cannot be used
 * @param originals for each lane, the blocks whose data holder may have overwritten what parity encodes
 * @param born the stripe's epoch when this copy was made
 * @param revision how often this copy has been changed in place
 */
public record ChunkSnapshot(
        int chunk,
        List<Progress> progress,
        byte[] bytes,
        BitSet bad,
        List<Map<Integer, byte[]>> originals,
        Epoch born,
        long revision) {
    /** Of a chunk as it was first written. */
    public ChunkSnapshot(
            int chunk, List<Progress> progress, byte[] bytes, BitSet bad, List<Map<Integer, byte[]>> originals) {
        this(chunk, progress, bytes, bad, originals, Epoch.FIRST, 0);
    }
}
