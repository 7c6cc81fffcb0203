package org.curfs.chunk.store;

import java.util.Arrays;
import org.curfs.common.Internal;
import org.curfs.protocol.chunk.Patch;
import org.jspecify.annotations.Nullable;

/**
 * The new contents of one 4 KiB block of a chunk, as a slice of an array. The array may be shared, and is never
 * changed.
 *
 * @param source the record whose payload the array is, if there is one. The redo file then need not hold the bytes
 */
@Internal
public record BlockImage(byte[] array, int start, @Nullable Source source) {
    static final BlockImage ZEROS = of(new byte[Blocks.BYTES]);

    /** The position of the committed log record that a block's new bytes come from. */
    public record Source(int lane, long position) {}

    static BlockImage of(byte[] bytes) {
        return new BlockImage(bytes, 0, null);
    }

    /** A block that the record's payload covers wholly. */
    public static BlockImage within(Patch payload, Source source, int block) {
        byte[] bytes = payload.bytes();
        return bytes == null ? ZEROS : new BlockImage(bytes, block * Blocks.BYTES - payload.offset(), source);
    }

    byte[] copy() {
        return Arrays.copyOfRange(array, start, start + Blocks.BYTES);
    }

    public boolean hasSameBytes(BlockImage other) {
        return Arrays.equals(array, start, start + Blocks.BYTES, other.array, other.start, other.start + Blocks.BYTES);
    }
}
