package org.curfs.protocol.wire;

import java.nio.ByteBuffer;

/** Reads one message. No length is believed before the bytes that it promises are known to be there. */
final class Input {
    private final ByteBuffer buffer;
    private int elements;
    private int depth;

    Input(ByteBuffer buffer) {
        this.buffer = buffer;
    }

    boolean flag() {
        return switch (int8()) {
            case 0 -> false;
            case 1 -> true;
            default -> throw new MalformedException("a flag is neither 0 nor 1");
        };
    }

    byte int8() {
        require(Byte.BYTES);
        return buffer.get();
    }

    int int32() {
        require(Integer.BYTES);
        return buffer.getInt();
    }

    long int64() {
        require(Long.BYTES);
        return buffer.getLong();
    }

    byte[] bytes() {
        int length = int32();
        require(length);
        byte[] bytes = new byte[length];
        buffer.get(bytes);
        return bytes;
    }

    int count() {
        int count = int32();
        if (count < 0 || count > Codec.MAX_ELEMENTS - elements) {
            throw new MalformedException("the message has too many elements");
        }
        elements += count;
        return count;
    }

    void descend() {
        if (++depth > Codec.MAX_DEPTH) {
            throw new MalformedException("the message is nested too deeply");
        }
    }

    void ascend() {
        depth--;
    }

    private void require(int bytes) {
        if (bytes < 0 || bytes > buffer.remaining()) {
            throw new MalformedException("the message ends too soon");
        }
    }
}
