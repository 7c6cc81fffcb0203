package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.wire.Fuzz;
import org.curfs.protocol.wire.MalformedException;
import org.junit.jupiter.api.Test;

class FrameFuzzTest {
    private static final int MAX_BODY_BYTES = 1 << 16;

    @Test
    void aStreamGivesWholeFramesOrIsMalformed() throws Exception {
        Envelope call = new Envelope.ToDisk(
                new DiskId(3), new ChunkRequest.PutChunk(new StripeId(9), new Code(4, 2), 1, new byte[40]));
        List<byte[]> frames = Stream.of(Frame.encode(Frame.Kind.CALL, 7, Envelope.CODEC, call), Frame.ping())
                .map(frame -> {
                    byte[] bytes = new byte[frame.readableBytes()];
                    frame.readBytes(bytes).release();
                    return bytes;
                })
                .toList();
        Fuzz.of(frames).refusing(MalformedException.class).run(5000, FrameFuzzTest::read);
    }

    /** In two pieces, as a socket may give it. */
    private static boolean read(byte[] bytes) {
        if (bytes.length >= Frame.HEADER_BYTES) {
            Fuzz.seal(bytes, 4, 8, Frame.HEADER_BYTES + ByteBuffer.wrap(bytes).getInt());
        }
        FrameReader reader = new FrameReader();
        try {
            int half = bytes.length / 2;
            Frame frame = reader.next(Unpooled.wrappedBuffer(bytes, 0, half), MAX_BODY_BYTES);
            if (frame == null) {
                frame = reader.next(Unpooled.wrappedBuffer(bytes, half, bytes.length - half), MAX_BODY_BYTES);
            }
            if (frame == null) {
                return false;
            }
            try {
                assertThat(frame.bodyBytes()).isBetween(0, MAX_BODY_BYTES);
                return frame.kind() != Frame.Kind.CALL
                        || frame.body(Envelope.CODEC).replyCodec() != null;
            } finally {
                frame.bytes().release();
            }
        } finally {
            reader.release();
        }
    }
}
