package org.curfs.meta.table;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The bytes that identify a row in a {@link Table}. It is comparable so that a hash map stays fast under names chosen
 * to collide.
 */
public final class Key implements Comparable<Key> {
    private final byte[] bytes;
    private final int hash;

    /** Takes ownership of the array. */
    public Key(byte[] bytes) {
        this.bytes = bytes;
        long mixed = 0;
        for (byte each : bytes) {
            mixed = (mixed + each + 1) * 0x9e3779b97f4a7c15L;
        }
        hash = (int) (mixed >>> 32);
    }

    /** The key's own array, which the caller must not change. */
    public byte[] bytes() {
        return bytes;
    }

    @Override
    public int compareTo(Key other) {
        return Arrays.compare(bytes, other.bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Key key && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return hash;
    }
}
