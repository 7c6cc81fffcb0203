package org.curfs.meta.raft;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot on disk: each part behind its length and a CRC32C of its number and bytes, and an empty part at the end.
 * The methods block.
 */
public final class SnapshotFile {
    private static final int MAX_PART_BYTES = 64 << 20;

    private SnapshotFile() {}

    /** @param parts gives null at the end */
    public static void write(Path file, Supplier<byte @Nullable []> parts) throws IOException {
        try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)))) {
            long number = 0;
            for (byte[] part = parts.get(); part != null; part = parts.get()) {
                writePart(out, number++, part);
            }
            writePart(out, number, new byte[0]);
        }
        sync(file);
    }

    static void read(Path file, Consumer<byte[]> parts) throws IOException {
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            for (long number = 0; ; number++) {
                int length = in.readInt();
                int checksum = in.readInt();
                byte[] part = in.readNBytes(Math.clamp(length, 0, MAX_PART_BYTES));
                if (part.length != length || checksum != checksum(number, part)) {
                    throw new EOFException();
                }
                if (length == 0) {
                    return;
                }
                parts.accept(part);
            }
        } catch (EOFException e) {
            throw new IOException(
                    "The snapshot " + file
                            + " is damaged; join again with an empty directory, to get a copy from the other meta servers.",
                    e);
        }
    }

    static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path)) {
            channel.force(true);
        }
    }

    private static void writePart(DataOutputStream out, long number, byte[] part) throws IOException {
        out.writeInt(part.length);
        out.writeInt(checksum(number, part));
        out.write(part);
    }

    private static int checksum(long number, byte[] part) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(Long.BYTES).putLong(number).flip());
        crc.update(part);
        return (int) crc.getValue();
    }
}
