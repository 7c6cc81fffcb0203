package org.curfs.volume;

import java.util.Arrays;

/** Bytes at an offset of a region or a stripe. The array may be shared, and is never changed. */
record Piece(int offset, byte[] array, int start, int length) {
    Piece(int offset, byte[] bytes) {
        this(offset, bytes, 0, bytes.length);
    }

    int end() {
        return offset + length;
    }

    /** The part between two offsets, which must overlap this. */
    Piece clip(int from, int to) {
        int first = Math.max(from, offset);
        return new Piece(first, array, start + first - offset, Math.min(to, end()) - first);
    }

    /** Copies the overlap into bytes that stand for a range from {@code targetOffset}. */
    void layOver(byte[] target, int targetOffset) {
        int from = Math.max(offset, targetOffset);
        int to = Math.min(end(), targetOffset + target.length);
        if (from < to) {
            System.arraycopy(array, start + from - offset, target, from - targetOffset, to - from);
        }
    }

    byte[] toArray() {
        return length == array.length ? array : Arrays.copyOfRange(array, start, start + length);
    }
}
