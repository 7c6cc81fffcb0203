package org.curfs.chunk.store;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.curfs.common.Internal;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.jspecify.annotations.Nullable;

/** Copies a run of a chunk's blocks, with the originals that its reserved extent has for them, as the input of a decode. */
@Internal
public final class ChunkSnapshots {
    private ChunkSnapshots() {}

    /** Blocks. */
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
