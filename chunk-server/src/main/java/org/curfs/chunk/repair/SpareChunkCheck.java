package org.curfs.chunk.repair;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.erasure.ReedSolomon;
import org.curfs.erasure.SpoiltParity;
import org.curfs.protocol.Code;
import org.curfs.protocol.chunk.ChunkSnapshot;

/**
 * Checks that the chunks of a stripe are consistent, when more than k of them are at hand. Any k chunks determine all
 * the others, so the chunks beyond the first k are spares that can be compared.
 */
@Internal
public final class SpareChunkCheck {
    private SpareChunkCheck() {}

    /**
     * The spares that do not hold what the first k chunks say they must, each with the blocks in which it differs.
     *
     * @param bytes the same blocks of each of the chunks
     */
    static Map<Integer, BitSet> differing(Code code, List<ChunkSnapshot> chunks, byte[][] bytes) {
        int k = code.k();
        Map<Integer, BitSet> differing = new TreeMap<>();
        if (chunks.size() <= k) {
            return differing;
        }
        int length = bytes[0].length;
        int[] indexes = chunks.stream().mapToInt(ChunkSnapshot::chunk).toArray();
        byte[][] expected = new byte[indexes.length - k][length];
        ReedSolomon.of(k, code.m())
                .decode(
                        Arrays.copyOf(indexes, k),
                        Arrays.copyOf(bytes, k),
                        Arrays.copyOfRange(indexes, k, indexes.length),
                        expected,
                        length);
        for (int spare = k; spare < indexes.length; spare++) {
            for (int at = 0; at < length; at += Blocks.BYTES) {
                if (!Arrays.equals(bytes[spare], at, at + Blocks.BYTES, expected[spare - k], at, at + Blocks.BYTES)) {
                    differing.computeIfAbsent(indexes[spare], _ -> new BitSet()).set(at / Blocks.BYTES);
                }
            }
        }
        return differing;
    }

    /** The blocks in which some chunk shows by its bytes alone that the known wrong kernel encoded or decoded it. */
    public static BitSet visiblySpoilt(byte[]... chunks) {
        BitSet spoilt = new BitSet();
        for (byte[] chunk : chunks) {
            for (int at = 0; at < chunk.length; at += Blocks.BYTES) {
                if (SpoiltParity.hasAllResults(chunk, at, Blocks.BYTES)) {
                    spoilt.set(at / Blocks.BYTES);
                }
            }
        }
        return spoilt;
    }
}
