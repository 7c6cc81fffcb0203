package org.curfs.chunk.repair;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;

/** The chunks of a small 3+2 stripe in memory, as their holders would report them. A test may change all of it. */
final class SampleStripe {
    static final Code CODE = new Code(3, 2);
    static final int BLOCK = Geometry.BLOCK_BYTES;
    static final int BLOCKS = 4;

    /** The first {@link #BLOCKS} blocks of each chunk. */
    final byte[][] bytes = new byte[CODE.width()][BLOCKS * BLOCK];

    final Progress[][] progress = new Progress[CODE.width()][CODE.k()];
    final BitSet[] bad = new BitSet[CODE.width()];

    /** What the parity holders keep, by lane and block. */
    final List<Map<Integer, byte[]>> originals = List.of(new HashMap<>(), new HashMap<>(), new HashMap<>());

    private final SplittableRandom random = new SplittableRandom(1);

    SampleStripe() {
        Arrays.stream(bytes).forEach(random::nextBytes);
        Arrays.stream(progress).forEach(lanes -> Arrays.fill(lanes, Progress.NONE));
        Arrays.setAll(bad, _ -> new BitSet());
        encode();
    }

    byte[][] data() {
        return Arrays.copyOf(bytes, CODE.k());
    }

    void encode() {
        ReedSolomon.of(CODE.k(), CODE.m())
                .encode(data(), Arrays.copyOfRange(bytes, CODE.k(), CODE.width()), BLOCKS * BLOCK);
    }

    byte[] blocks(int chunk, int first, int count) {
        return Arrays.copyOfRange(bytes[chunk], first * BLOCK, (first + count) * BLOCK);
    }

    /** Gives a block other bytes, and tells nobody. */
    void overwrite(int chunk, int block) {
        byte[] other = new byte[BLOCK];
        random.nextBytes(other);
        System.arraycopy(other, 0, bytes[chunk], block * BLOCK, BLOCK);
    }

    /** Gives a block other bytes, which its holder knows to be wrong. */
    void rot(int chunk, int block) {
        overwrite(chunk, block);
        bad[chunk].set(block);
    }

    ChunkSnapshot snapshot(int chunk, int first, int count) {
        List<Map<Integer, byte[]>> kept = originals.stream()
                .map(lane -> chunk < CODE.k() ? Map.<Integer, byte[]>of() : Map.copyOf(lane))
                .toList();
        return new ChunkSnapshot(
                chunk,
                List.of(progress[chunk]),
                blocks(chunk, first, count),
                bad[chunk].get(first, first + count),
                kept);
    }
}
