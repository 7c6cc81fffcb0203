package org.curfs.protocol.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.List;
import java.util.zip.CRC32C;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.MalformedException;

/**
 * One message on a connection, inside TLS. Whoever gets a frame releases its bytes.
 *
 * <pre>
 * 0 length of the body | 4 CRC32C of all that follows | 8 kind | 9 number of the call | 17 body
 * </pre>
 */
record Frame(Kind kind, long call, ByteBuf bytes) {
    static final int HEADER_BYTES = 17;
    static final PooledByteBufAllocator BUFFERS = PooledByteBufAllocator.DEFAULT;

    private static final int CRC_AT = 4;
    private static final int KIND_AT = 8;
    private static final int CALL_AT = 9;
    private static final List<Kind> KINDS = List.of(Kind.values());

    /** The position of each is its byte on the wire. */
    enum Kind {
        /** First in each direction, in every version. Its number is the wire version; its body, the sender's id. */
        HELLO,
        PING,
        CALL,
        REPLY,
        FAILURE
    }

    /** Allocates a frame. One that is too large for Netty's buffer pool is cheaper on the heap. */
    static ByteBuf allocate(int bodyBytes) {
        int bytes = HEADER_BYTES + bodyBytes;
        return bytes <= BUFFERS.metric().chunkSize() ? BUFFERS.directBuffer(bytes) : BUFFERS.heapBuffer(bytes);
    }

    static <T> ByteBuf encode(Kind kind, long call, Codec<T> codec, T body, int bodyBytes) {
        ByteBuf frame = begin(kind, call, bodyBytes);
        try {
            codec.write(body, frame.nioBuffer(HEADER_BYTES, bodyBytes));
        } catch (RuntimeException e) {
            frame.release();
            throw e;
        }
        return seal(frame);
    }

    static <T> ByteBuf encode(Kind kind, long call, Codec<T> codec, T body) {
        return encode(kind, call, codec, body, codec.sizeBytes(body));
    }

    static ByteBuf ping() {
        return seal(begin(Kind.PING, 0, 0));
    }

    private static ByteBuf begin(Kind kind, long call, int bodyBytes) {
        return allocate(bodyBytes)
                .writeInt(bodyBytes)
                .writeInt(0)
                .writeByte(kind.ordinal())
                .writeLong(call)
                .writerIndex(HEADER_BYTES + bodyBytes);
    }

    private static ByteBuf seal(ByteBuf frame) {
        return frame.setInt(CRC_AT, crc(frame));
    }

    /** Takes over the bytes of one whole frame, unless it throws. */
    static Frame check(ByteBuf bytes) {
        if (bytes.getInt(CRC_AT) != crc(bytes)) {
            throw new MalformedException("its checksum is wrong");
        }
        int kind = bytes.getUnsignedByte(KIND_AT);
        if (kind >= KINDS.size()) {
            throw new MalformedException("its kind is unknown");
        }
        return new Frame(KINDS.get(kind), bytes.getLong(CALL_AT), bytes);
    }

    private static int crc(ByteBuf frame) {
        CRC32C crc = new CRC32C();
        crc.update(frame.nioBuffer(KIND_AT, frame.writerIndex() - KIND_AT));
        return (int) crc.getValue();
    }

    int bodyBytes() {
        return bytes.writerIndex() - HEADER_BYTES;
    }

    <T> T body(Codec<T> codec) {
        return codec.read(bytes.nioBuffer(HEADER_BYTES, bodyBytes()));
    }
}
