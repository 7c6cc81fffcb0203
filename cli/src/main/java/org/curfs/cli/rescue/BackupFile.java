package org.curfs.cli.rescue;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.HostFiles;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * The file of a backup. Each checksum also takes in the one before it, so frames cannot be dropped or exchanged.
 *
 * <pre>
 * 0 magic (8)   8 version   12 CRC32C of bytes 0 to 11   16 frames
 * frame: 0 length of the payload   4 kind (1)   5 payload   then a CRC32C of the last CRC32C and all this
 * </pre>
 */
final class BackupFile {
    private static final int VERSION = 2;

    private static final byte[] MAGIC = "CURFSMB\n".getBytes(StandardCharsets.US_ASCII);
    private static final int START_BYTES = 12;
    private static final int PREFIX_BYTES = 5;
    private static final int MAX_PAYLOAD_BYTES = 64 << 20;

    /** The order is part of the format, and the one in which frames come. */
    enum Kind {
        HEAD,
        ROWS,
        MARKS,
        END
    }

    /** The pool that the backup is of, and when it was made. */
    record Head(UUID pool, Instant made) {}

    /** Takes the frames of rows and marks. It may throw {@link IllegalArgumentException} for what it cannot read. */
    interface Visitor {
        void frame(Kind kind, byte[] payload);
    }

    private BackupFile() {}

    /** Whether a file begins as a backup does. */
    static boolean isOne(Path file) throws IOException {
        if (!Files.isRegularFile(file)) {
            return false;
        }
        try (InputStream in = Files.newInputStream(file)) {
            return Arrays.equals(in.readNBytes(MAGIC.length), MAGIC);
        }
    }

    /** Refuses all but a whole backup, which it knows only after the last frame. */
    static Head read(Path file, Consumer<Head> onHead, Visitor visitor) throws IOException {
        if (!isOne(file)) {
            throw new Refusal(file + (Files.exists(file) ? " is not a backup of a pool's metadata" : " does not exist")
                    + "; give a file that 'curfs meta backup' wrote.");
        }
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            byte[] start = in.readNBytes(START_BYTES);
            int chain = in.readInt();
            require(chain == checksum(start));
            int version = ByteBuffer.wrap(start).getInt(MAGIC.length);
            if (version > VERSION) {
                throw new Refusal("The backup " + file + " has format " + version
                        + ", which is newer than this program's " + VERSION + "; upgrade CURFS to restore it.");
            }
            require(version >= 1);
            return readFrames(in, chain, onHead, visitor);
        } catch (EOFException _) {
            throw new Refusal(
                    "The backup " + file + " is cut short or damaged; use another copy of it, or an older backup.");
        } catch (IllegalArgumentException _) {
            throw damaged(file);
        }
    }

    static Refusal damaged(Path file) {
        return new Refusal("The backup " + file + " is damaged; use another copy of it, or an older backup.");
    }

    private static Head readFrames(DataInputStream in, int firstChain, Consumer<Head> onHead, Visitor visitor)
            throws IOException {
        int chain = firstChain;
        Head head = null;
        for (int last = 0; last != Kind.END.ordinal(); ) {
            int length = in.readInt();
            int kind = in.readUnsignedByte();
            require(length >= 0 && length <= MAX_PAYLOAD_BYTES);
            require(kind >= last && kind <= Kind.END.ordinal() && (kind == Kind.HEAD.ordinal()) == (head == null));
            byte[] payload = in.readNBytes(length);
            chain = chain(chain, prefix(length, kind), payload);
            require(chain == in.readInt());
            if (head == null) {
                Decoder fields = new Decoder(payload);
                head = new Head(new UUID(fields.number(), fields.number()), fields.instant());
                onHead.accept(head);
            } else if (kind != Kind.END.ordinal()) {
                visitor.frame(Kind.values()[kind], payload);
            }
            last = kind;
        }
        require(in.read() < 0);
        return Objects.requireNonNull(head);
    }

    private static void require(boolean sound) {
        if (!sound) {
            throw new IllegalArgumentException("The backup is damaged.");
        }
    }

    private static byte[] prefix(int length, int kind) {
        return ByteBuffer.allocate(PREFIX_BYTES).putInt(length).put((byte) kind).array();
    }

    private static int chain(int last, byte[] prefix, byte[] payload) {
        return checksum(ByteBuffer.allocate(Integer.BYTES).putInt(last).array(), prefix, payload);
    }

    private static int checksum(byte[]... parts) {
        CRC32C crc = new CRC32C();
        Arrays.stream(parts).forEach(crc::update);
        return (int) crc.getValue();
    }

    /**
     * A backup that is being written, in a temporary file beside its target. Unless it is published, closing it leaves
     * nothing behind.
     */
    static final class Draft implements AutoCloseable {
        private final Path target;
        private final Path path;
        private final FileOutputStream file;
        private final DataOutputStream out;
        private int chain;

        Draft(Path target, Head head) throws IOException {
            this.target = target.toAbsolutePath();
            path = Files.createTempFile(
                    this.target.resolveSibling("."),
                    ".curfs-backup-",
                    ".new",
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
            file = new FileOutputStream(path.toFile());
            out = new DataOutputStream(new BufferedOutputStream(file));
            byte[] start =
                    ByteBuffer.allocate(START_BYTES).put(MAGIC).putInt(VERSION).array();
            chain = checksum(start);
            out.write(start);
            out.writeInt(chain);
            UUID pool = head.pool();
            Encoder fields = new Encoder().number(pool.getMostSignificantBits()).number(pool.getLeastSignificantBits());
            add(Kind.HEAD, fields.instant(head.made()).toBytes());
        }

        void add(Kind kind, byte[] payload) throws IOException {
            byte[] prefix = prefix(payload.length, kind.ordinal());
            chain = chain(chain, prefix, payload);
            out.write(prefix);
            out.write(payload);
            out.writeInt(chain);
        }

        /** Atomically and durably takes the place of any file there, and gives its size. */
        long publish() throws IOException {
            add(Kind.END, new byte[0]);
            out.flush();
            file.getChannel().force(true);
            Files.move(path, target, StandardCopyOption.ATOMIC_MOVE);
            HostFiles.sync(target.resolveSibling("."));
            return Files.size(target);
        }

        @Override
        public void close() throws IOException {
            try (file) {
                Files.deleteIfExists(path);
            }
        }
    }
}
