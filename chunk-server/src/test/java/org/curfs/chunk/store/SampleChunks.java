package org.curfs.chunk.store;

import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;

/** Chunk headers of a tiny 2+1 stripe that use every field. */
public final class SampleChunks {
    public static final StripeId STRIPE = new StripeId(5);
    public static final Code CODE = new Code(2, 1);
    public static final Geometry GEOMETRY = new Geometry(2, 8);
    public static final int BLOCKS = GEOMETRY.chunkBlocks(CODE);

    private SampleChunks() {}

    public static ChunkHeader header(int chunk) {
        ChunkHeader header = new ChunkHeader(STRIPE, CODE, chunk, BLOCKS, new Epoch(1), 3);
        byte[] block = new byte[Blocks.BYTES];
        block[0] = 1;
        header.record(1, block, 0);
        header.lost.set(3);
        if (header.isData()) {
            header.marks.set(1);
        } else {
            header.extent.add(ChunkHeader.ExtentEntry.FREE);
            header.extent.add(new ChunkHeader.ExtentEntry(0, 1));
            header.record(header.newestBlock(1), block, 0);
        }
        return header;
    }
}
