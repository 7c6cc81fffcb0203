package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The first block of a chunk file. The chunk follows it, and then the reserved space.
 *
 * @param applied for each lane, the last update that no longer needs the log
 * @param reservedBlocks how many deltas the reserved space can take
 * @param deltas the block that each delta in the reserved space belongs to
 */
record Header(long[] applied, int reservedBlocks, List<Integer> deltas) {
    static Header decode(byte[] bytes, int lanes) {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        long[] applied = new long[lanes];
        Arrays.setAll(applied, _ -> in.getLong());
        int reservedBlocks = in.getInt();
        List<Integer> deltas = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
            deltas.add(in.getInt());
        }
        return new Header(applied, reservedBlocks, deltas);
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(BLOCK_BYTES);
        Arrays.stream(applied).forEach(out::putLong);
        out.putInt(reservedBlocks).putInt(deltas.size());
        deltas.forEach(out::putInt);
        return out.array();
    }

    static long positionOf(int chunkOffset) {
        return BLOCK_BYTES + (long) chunkOffset;
    }
}
