package org.curfs.meta.log;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.curfs.disk.DiskFile;

/**
 * Checksummed pieces of a file. Each is padded to whole pages, so that writing one cannot tear another.
 *
 * <pre>
 * 0  CRC32C of a salt, the frame's position, the length and the payload
 * 4  length of the payload
 * 8  payload, then zeros
 * </pre>
 */
final class Frames {
    private static final int HEADER_BYTES = 8;
    private static final int PAGE_BYTES = 4096;
    private static final int MAX_PAYLOAD_BYTES = 64 << 20;

    private Frames() {}

    static int frameBytes(byte[] payload) {
        return Math.ceilDiv(HEADER_BYTES + payload.length, PAGE_BYTES) * PAGE_BYTES;
    }

    /** Gives the position of the next frame. */
    static long write(DiskFile file, long position, long salt, byte[] payload) throws IOException {
        ByteBuffer frame = ByteBuffer.allocate(frameBytes(payload));
        frame.putInt(checksum(position, salt, payload)).putInt(payload.length).put(payload);
        file.write(position, frame.array(), 0, frame.capacity());
        return position + frame.capacity();
    }

    static byte[] read(DiskFile file, long position, long salt) throws IOException {
        byte[] header = new byte[HEADER_BYTES];
        file.read(position, header, 0, HEADER_BYTES);
        ByteBuffer fields = ByteBuffer.wrap(header);
        int checksum = fields.getInt();
        int length = fields.getInt();
        if (length > 0 && length <= Math.min(MAX_PAYLOAD_BYTES, file.size() - position - HEADER_BYTES)) {
            byte[] payload = new byte[length];
            file.read(position + HEADER_BYTES, payload, 0, length);
            if (checksum == checksum(position, salt, payload)) {
                return payload;
            }
        }
        throw new IOException("The frame at byte " + position + " is damaged.");
    }

    private static int checksum(long position, long salt, byte[] payload) {
        ByteBuffer prefix = ByteBuffer.allocate(2 * Long.BYTES + Integer.BYTES);
        CRC32C crc = new CRC32C();
        crc.update(prefix.putLong(salt).putLong(position).putInt(payload.length).flip());
        crc.update(payload);
        return (int) crc.getValue();
    }
}
