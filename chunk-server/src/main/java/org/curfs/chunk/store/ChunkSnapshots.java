package org.curfs.chunk.store;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.curfs.common.Internal;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.jspecify.annotations.Nullable;

/**
 * Reads a range of a chunk's blocks as input for decoding. For a parity chunk it adds the old contents of data blocks
 * that the reserved extent keeps for that range.
 */
@Internal
public final class ChunkSnapshots {
    private ChunkSnapshots() {}

    /** Reads the blocks from the chunk's file. This call blocks. */
    public static ChunkSnapshot read(ChunkFile chunk, int first, int count) {
        return of(chunk.header(), chunk.read(first, count), chunk::readBlock, first);
    }

    /** @param blocks gives a block of the chunk's file by its number, or null if it is corrupt */
    public static ChunkSnapshot of(
            ChunkHeader header, ChunkFile.Contents contents, IntFunction<byte @Nullable []> blocks, int first) {
        int count = contents.bytes().length / Blocks.BYTES;
        List<Map<Integer, byte[]>> originals = new ArrayList<>();
        header.progress.forEach(_ -> originals.add(new HashMap<>()));
        for (int entry = 0; entry < header.extent.size(); entry++) {
            ChunkHeader.ExtentEntry found = header.extent.get(entry);
            if (found.lane() >= 0 && found.block() >= first && found.block() < first + count) {
                byte[] original = blocks.apply(header.originalBlock(entry));
                if (original == null) {
                    contents.bad().set(found.block() - first);
                } else {
                    originals.get(found.lane()).put(found.block(), original);
                }
            }
        }
        return new ChunkSnapshot(
                header.chunk,
                List.copyOf(header.progress),
                contents.bytes(),
                contents.bad(),
                originals,
                header.born,
                header.revision);
    }
}
