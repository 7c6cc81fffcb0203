package org.curfs.meta.raft;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.curfs.meta.codec.Versions;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the file that holds an image of the metadata in a meta server's directory. Each part follows its
 * length and a CRC32C of its number and bytes, and an empty part ends the file. The first part is the mark: one byte,
 * the version of the meta server's directory. The first release wrote no mark, and takes it for a part in a newer
 * format, which it refuses before it opens the log. The methods block.
 */
public final class SnapshotFile {
    private static final int VERSION = 2;
    private static final int MAX_PART_BYTES = 64 << 20;

    /** A checksum is wrong, or the file is cut short. */
    static final class DamagedException extends IOException {
        private static final long serialVersionUID = 1;

        DamagedException(Path file) {
            super(file + " is damaged.");
        }
    }

    /** Takes the parts of a file in order. */
    interface Parts {
        void add(byte[] part) throws IOException;
    }

    /** Writes a file, which is whole and durable once it is finished. */
    static final class Writer implements Parts, Closeable {
        private final Path file;
        private final DataOutputStream out;
        private long number;

        Writer(Path file) throws IOException {
            this.file = file;
            out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)));
            add(new byte[] {VERSION});
        }

        @Override
        public void add(byte[] part) throws IOException {
            out.writeInt(part.length);
            out.writeInt(checksum(number++, part));
            out.write(part);
        }

        void finish() throws IOException {
            add(new byte[0]);
            out.flush();
            sync(file);
        }

        @Override
        public void close() throws IOException {
            out.close();
        }
    }

    private SnapshotFile() {}

    /** @param parts gives null at the end */
    public static void write(Path file, Supplier<byte @Nullable []> parts) throws IOException {
        try (Writer writer = new Writer(file)) {
            for (byte[] part = parts.get(); part != null; part = parts.get()) {
                writer.add(part);
            }
            writer.finish();
        }
    }

    /** Durably writes a copy that has the mark, whether or not the original has. */
    static void copy(Path from, Path to) throws IOException {
        try (Writer writer = new Writer(to)) {
            read(from, writer);
            writer.finish();
        }
    }

    /** Answers whether the file has the mark. */
    static boolean read(Path file, Parts parts) throws IOException {
        boolean marked = false;
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            for (long number = 0; ; number++) {
                int length = in.readInt();
                int checksum = in.readInt();
                byte[] part = in.readNBytes(Math.clamp(length, 0, MAX_PART_BYTES));
                if (part.length != length || checksum != checksum(number, part)) {
                    throw new DamagedException(file);
                } else if (length == 0) {
                    return marked;
                } else if (number == 0 && length == 1 && part[0] >= VERSION) {
                    Versions.require(part[0], VERSION);
                    marked = true;
                } else {
                    parts.add(part);
                }
            }
        } catch (EOFException _) {
            throw new DamagedException(file);
        }
    }

    static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path)) {
            channel.force(true);
        }
    }

    private static int checksum(long number, byte[] part) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(Long.BYTES).putLong(number).flip());
        crc.update(part);
        return (int) crc.getValue();
    }
}
