package org.curfs.protocol.chunk;

import java.util.BitSet;
import java.util.List;
import java.util.Map;

/**
 * A run of one holder's blocks at one moment, for decoding. Blocks in the bit set count from the start of the run.
 *
 * @param progress of every lane; a data holder knows only its own
 * @param bad the blocks that cannot be used
 * @param originals for each lane, the blocks whose data holder may have overwritten what parity encodes
 */
public record ChunkSnapshot(
        int chunk, List<Progress> progress, byte[] bytes, BitSet bad, List<Map<Integer, byte[]>> originals) {}
