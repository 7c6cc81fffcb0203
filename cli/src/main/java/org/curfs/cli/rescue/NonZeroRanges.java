package org.curfs.cli.rescue;

import java.util.Arrays;
import java.util.BitSet;
import org.curfs.protocol.Geometry;

/**
 * Where some stored bytes are other than zero.
 *
 * @param endBytes just after the last such byte, or 0
 */
record NonZeroRanges(BitSet blocks, int endBytes) {
    private static final byte[] ZEROS = new byte[Geometry.BLOCK_BYTES];

    /** Of whole blocks. */
    static NonZeroRanges of(byte[] bytes) {
        BitSet blocks = new BitSet();
        for (int at = 0; at < bytes.length; at += ZEROS.length) {
            blocks.set(at / ZEROS.length, !Arrays.equals(bytes, at, at + ZEROS.length, ZEROS, 0, ZEROS.length));
        }
        int end = blocks.length() * ZEROS.length;
        while (end > 0 && bytes[end - 1] == 0) {
            end--;
        }
        return new NonZeroRanges(blocks, end);
    }

    /** For blocks that cannot be read, any of which may hold something. */
    static NonZeroRanges unknown(int blocks) {
        BitSet all = new BitSet();
        all.set(0, blocks);
        return new NonZeroRanges(all, blocks * ZEROS.length);
    }

    boolean isEmpty() {
        return endBytes == 0;
    }
}
