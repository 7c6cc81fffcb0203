package org.curfs.protocol.net;

import io.netty.buffer.ByteBuf;
import org.curfs.protocol.wire.MalformedException;
import org.jspecify.annotations.Nullable;

/** Cuts a stream into frames. Each is gathered in one buffer of its own size, once that size has been accepted. */
final class FrameReader {
    private int length;
    private int lengthBytes;
    private @Nullable ByteBuf gathering;

    /** Takes from the input until a frame is whole or the input is used up. */
    @Nullable
    Frame next(ByteBuf input, int maxBodyBytes) {
        ByteBuf frame = gathering;
        if (frame == null) {
            for (; lengthBytes < Integer.BYTES; lengthBytes++) {
                if (!input.isReadable()) {
                    return null;
                }
                length = length << Byte.SIZE | input.readUnsignedByte();
            }
            if (length < 0 || length > maxBodyBytes) {
                throw new MalformedException(
                        "its " + Integer.toUnsignedString(length) + " bytes are over the limit of " + maxBodyBytes);
            }
            frame = Frame.allocate(length).writeInt(length);
            gathering = frame;
        }
        int missing = Frame.HEADER_BYTES + length - frame.writerIndex();
        int taken = Math.min(missing, input.readableBytes());
        frame.writeBytes(input, taken);
        if (taken < missing) {
            return null;
        }
        Frame whole = Frame.check(frame);
        gathering = null;
        lengthBytes = 0;
        return whole;
    }

    void release() {
        if (gathering != null) {
            gathering.release();
            gathering = null;
        }
    }
}
