package org.curfs.chunk.store;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.zip.CRC32C;
import org.curfs.common.Internal;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.Patch;

/** Helpers for the 4 KiB blocks of a chunk: checksums, tests for zeros, and ranges. */
@Internal
public final class Blocks {
    public static final int BYTES = Geometry.BLOCK_BYTES;

    private static final byte[] ZEROS = new byte[BYTES];

    private Blocks() {}

    public static boolean isZero(byte[] bytes, int offset) {
        return Arrays.equals(bytes, offset, offset + BYTES, ZEROS, 0, BYTES);
    }

    static int checksum(byte[] bytes, int offset, int length) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, offset, length);
        return (int) crc.getValue();
    }

    /** The blocks that a range of bytes covers wholly. */
    public static BitSet covered(int offset, int length) {
        BitSet blocks = new BitSet();
        int first = Math.ceilDiv(offset, BYTES);
        blocks.set(first, Math.max(first, (offset + length) / BYTES));
        return blocks;
    }

    /** Lays a patch over the bytes that start at {@code targetOffset} of the chunk, as far as they overlap. */
    public static void lay(Patch patch, byte[] target, int targetOffset) {
        int from = Math.max(patch.offset(), targetOffset);
        int to = Math.min(patch.offset() + patch.length(), targetOffset + target.length);
        if (from >= to) {
            return;
        }
        if (patch.bytes() == null) {
            Arrays.fill(target, from - targetOffset, to - targetOffset, (byte) 0);
        } else {
            System.arraycopy(patch.bytes(), from - patch.offset(), target, from - targetOffset, to - from);
        }
    }

    /** A range of consecutive blocks of a chunk. */
    public record Run(int first, int count) {
        public int end() {
            return first + count;
        }
    }

    /** The set bits as runs of at most {@code longest}. */
    public static List<Run> runs(BitSet blocks, int longest) {
        List<Run> runs = new ArrayList<>();
        int first = blocks.nextSetBit(0);
        while (first >= 0) {
            Run run = new Run(first, Math.min(longest, blocks.nextClearBit(first) - first));
            runs.add(run);
            first = blocks.nextSetBit(run.end());
        }
        return runs;
    }

    public static List<Run> runs(BitSet blocks) {
        return runs(blocks, Integer.MAX_VALUE);
    }
}
