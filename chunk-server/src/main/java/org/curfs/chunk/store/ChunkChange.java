package org.curfs.chunk.store;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.NavigableMap;
import java.util.Objects;
import org.curfs.common.Internal;

/** A chunk's next header, and the new bytes of the blocks that change and are not holes. */
@Internal
public record ChunkChange(ChunkHeader header, NavigableMap<Integer, BlockImage> images) {
    BitSet blocks() {
        BitSet blocks = new BitSet();
        images.keySet().forEach(blocks::set);
        return blocks;
    }

    /** The run's bytes lie in the array from the image's start on. */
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
