package org.curfs.chunk;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.NavigableMap;
import java.util.Objects;

/** A chunk's next header, and the new bytes of the blocks that change and are not holes. */
record ChunkChange(ChunkHeader header, NavigableMap<Integer, byte[]> images) {
    BitSet blocks() {
        BitSet blocks = new BitSet();
        images.keySet().forEach(blocks::set);
        return blocks;
    }

    byte[] join(Blocks.Run run) {
        if (run.count() == 1) {
            return Objects.requireNonNull(images.get(run.first()));
        }
        ByteBuffer joined = ByteBuffer.allocate(run.count() * Blocks.BYTES);
        images.subMap(run.first(), run.end()).values().forEach(joined::put);
        return joined.array();
    }
}
