package org.curfs.protocol.wire;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Writes one message within the bounds that {@link Input} sets or, without a buffer, only measures it. */
final class Output {
    private final @Nullable ByteBuffer buffer;
    private int sizeBytes;
    private long elements;
    private int depth;

    Output(@Nullable ByteBuffer buffer) {
        this.buffer = buffer;
    }

    int sizeBytes() {
        return sizeBytes;
    }

    void flag(boolean value) {
        int8((byte) (value ? 1 : 0));
    }

    void int8(byte value) {
        grow(Byte.BYTES);
        if (buffer != null) {
            buffer.put(value);
        }
    }

    void int32(int value) {
        grow(Integer.BYTES);
        if (buffer != null) {
            buffer.putInt(value);
        }
    }

    void int64(long value) {
        grow(Long.BYTES);
        if (buffer != null) {
            buffer.putLong(value);
        }
    }

    void bytes(byte[] value) {
        int32(value.length);
        grow(value.length);
        if (buffer != null) {
            buffer.put(value);
        }
    }

    void count(int count) {
        elements += count;
        if (elements > Codec.MAX_ELEMENTS) {
            throw new IllegalArgumentException("The message has more than " + Codec.MAX_ELEMENTS + " elements.");
        }
        int32(count);
    }

    void descend() {
        if (++depth > Codec.MAX_DEPTH) {
            throw new IllegalArgumentException("The message is nested too deeply.");
        }
    }

    void ascend() {
        depth--;
    }

    private void grow(int bytes) {
        if (bytes > Codec.MAX_BYTES - sizeBytes) {
            throw new IllegalArgumentException("The message is larger than " + (Codec.MAX_BYTES >> 20) + " MiB.");
        }
        sizeBytes += bytes;
    }
}
