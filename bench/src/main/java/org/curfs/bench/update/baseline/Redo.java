package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.curfs.disk.DiskFile;

/**
 * Makes changes of parity atomic. Adding a delta cannot be repeated, so the new bytes are durable here first.
 *
 * <pre>
 * 0 checksum of the rest   4 length   8 writes, each: stripe, position, length, bytes
 * </pre>
 */
final class Redo {
    static final String NAME = "redo";

    private static final int PREFIX_BYTES = 8;
    private static final int WRITE_PREFIX_BYTES = 16;

    record Write(int stripe, long position, byte[] bytes) {}

    private final DiskFile file;

    Redo(DiskFile file) {
        this.file = file;
    }

    void writeDurably(List<Write> writes) throws IOException {
        int length = PREFIX_BYTES
                + writes.stream()
                        .mapToInt(write -> WRITE_PREFIX_BYTES + write.bytes().length)
                        .sum();
        ByteBuffer out = ByteBuffer.allocate(Math.ceilDiv(length, BLOCK_BYTES) * BLOCK_BYTES);
        out.putInt(0).putInt(length);
        for (Write write : writes) {
            out.putInt(write.stripe()).putLong(write.position());
            out.putInt(write.bytes().length).put(write.bytes());
        }
        out.putInt(0, checksum(out.array(), length));
        file.write(0, out.array(), 0, out.capacity());
        file.sync();
    }

    /** The last batch; or nothing if it was torn, in which case none of it was begun. */
    List<Write> read() throws IOException {
        ByteBuffer in = ByteBuffer.allocate(Math.toIntExact(file.size()));
        file.read(0, in.array(), 0, in.capacity());
        List<Write> writes = new ArrayList<>();
        int length = in.capacity() < PREFIX_BYTES ? 0 : in.getInt(Integer.BYTES);
        if (length > PREFIX_BYTES && length <= in.capacity() && in.getInt(0) == checksum(in.array(), length)) {
            in.limit(length).position(PREFIX_BYTES);
            while (in.hasRemaining()) {
                writes.add(new Write(in.getInt(), in.getLong(), new byte[in.getInt()]));
                in.get(writes.getLast().bytes());
            }
        }
        return writes;
    }

    void clear() throws IOException {
        file.truncate(0);
        file.sync();
    }

    private static int checksum(byte[] bytes, int length) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, Integer.BYTES, length - Integer.BYTES);
        return (int) crc.getValue();
    }
}
