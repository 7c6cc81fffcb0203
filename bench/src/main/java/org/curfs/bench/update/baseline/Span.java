package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.util.Arrays;
import java.util.BitSet;

/** The blocks of a chunk from {@code first} up to {@code end}. */
record Span(int first, int end) {
    static Span touching(int offset, int length) {
        return new Span(offset / BLOCK_BYTES, Math.ceilDiv(offset + length, BLOCK_BYTES));
    }

    int offset() {
        return first * BLOCK_BYTES;
    }

    int length() {
        return (end - first) * BLOCK_BYTES;
    }

    boolean isEmpty() {
        return first == end;
    }

    /** The shortest span that has all blocks of this one that are not in the set. */
    Span without(BitSet blocks) {
        int from = Math.min(end, blocks.nextClearBit(first));
        return new Span(from, Math.max(from, blocks.previousClearBit(end - 1) + 1));
    }

    /** Cuts a range of the chunk out of the bytes of this span. */
    byte[] cut(byte[] bytes, int offset, int length) {
        return Arrays.copyOfRange(bytes, offset - offset(), offset - offset() + length);
    }
}
