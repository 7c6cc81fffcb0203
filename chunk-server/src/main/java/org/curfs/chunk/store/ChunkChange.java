package org.curfs.chunk.store;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.NavigableMap;
import java.util.Objects;
import org.curfs.common.Internal;

/**
 * A finished change to a chunk, ready to be written: its next header, and the new bytes of the blocks that are not
 * holes.
 */
@Internal
public record ChunkChange(ChunkHeader header, NavigableMap<Integer, BlockImage> images) {
    /** How far into the chunk the change writes or takes space. */
    long endBytes() {
        return header.reservedBytes() > 0
                ? header.positionOf(header.blocks) + header.reservedBytes()
                : header.positionOf(images.isEmpty() ? 0 : images.lastKey() + 1);
    }

    BitSet blocks() {
        BitSet blocks = new BitSet();
        images.keySet().forEach(blocks::set);
        return blocks;
    }

    /** The bytes of a run of changed blocks in one array, from the returned image's start on. */
    BlockImage join(Blocks.Run run) {
        if (run.count() == 1) {
            return Objects.requireNonNull(images.get(run.first()));
        }
        ByteBuffer joined = ByteBuffer.allocate(run.count() * Blocks.BYTES);
        for (BlockImage image : images.subMap(run.first(), run.end()).values()) {
            joined.put(image.array(), image.start(), Blocks.BYTES);
        }
        return BlockImage.of(joined.array());
    }
}
