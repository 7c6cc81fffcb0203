package org.curfs.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.curfs.common.Internal;

/**
 * The file that identifies a directory as a disk of a pool, with the pool's id and the disk's number. The file holds
 * two equal copies, and every version of the format keeps their first 16 bytes as they are:
 *
 * <pre>
 *  0 magic (8)   8 CRC32C of bytes 12 to 4095   12 version
 * 16 pool (16)  32 disk number   36 k   40 m   44 disk count   48 zeros
 * </pre>
 *
 * @param k with {@code m} and {@code diskCount}, as the pool was formatted
 */
public record Superblock(UUID pool, int diskNumber, int k, int m, int diskCount) {
    public static final String FILE = "superblock";

    /** The version of everything on a disk that this program writes, and the highest that it reads. */
    public static final int VERSION = 2;

    private static final int FIRST_VERSION = 1;

    private static final String DRAFT = "superblock.new";
    private static final long MAGIC = 0x4355524653_5342_0AL;
    private static final int COPY_BYTES = 4096;
    private static final int CRC_AT = 8;
    private static final int VERSION_AT = 12;

    /** For a disk of a pool on a LAN, whose meta servers know how many disks there are. */
    public static Superblock onLan(UUID pool, int diskNumber, int k, int m) {
        return new Superblock(pool, diskNumber, k, m, 0);
    }

    public boolean isOnLan() {
        return diskCount == 0;
    }

    /** The result of reading a directory's superblock: valid, absent, damaged, or too new. */
    public sealed interface Reading {}

    /**
     * A superblock that this program understands.
     *
     * @param bothCopies false if one copy is corrupt; writing the superblock again repairs it
     */
    public record Valid(Superblock superblock, boolean bothCopies) implements Reading {}

    /** The directory has no superblock file. */
    public record None() implements Reading {}

    /** The superblock file exists, but neither of its two copies is valid. */
    public record Damaged() implements Reading {}

    /** The superblock has a format version that only a later release of CURFS can read. */
    public record Newer(int version) implements Reading {}

    /** Atomically and durably makes this the disk's superblock. */
    public void write(Disk disk) throws IOException {
        byte[] copy = encode();
        try (DiskFile file = disk.create(DRAFT)) {
            file.write(0, copy, 0, COPY_BYTES);
            file.write(COPY_BYTES, copy, 0, COPY_BYTES);
            file.sync();
        }
        disk.rename(DRAFT, FILE);
        disk.syncDirectory("");
    }

    /**
     * Durably raises a disk of an older format to this one, so that an older release refuses it. Call it before
     * anything else is written in the new format. It overwrites one copy after the other, and so works on a full drive.
     */
    @Internal
    public static void upgrade(Disk disk) throws IOException {
        try (DiskFile file = disk.open(FILE)) {
            byte[] bytes = readBoth(file);
            // A process that was killed in here has left the copy that it wrote unsynced.
            file.sync();
            if (!needsUpgrade(bytes) || !(decode(bytes) instanceof Valid valid)) {
                return;
            }
            int read = isSound(Arrays.copyOf(bytes, COPY_BYTES)) ? 0 : COPY_BYTES;
            byte[] raised = valid.superblock().encode();
            // The copy that readers use is written last, so that a crash never damages the only valid one.
            for (int at : List.of(COPY_BYTES - read, read)) {
                file.write(at, raised, 0, COPY_BYTES);
                file.sync();
            }
        } catch (NoSuchFileException _) {
            // It is not a disk yet.
        }
    }

    private byte[] encode() {
        ByteBuffer copy = ByteBuffer.allocate(COPY_BYTES);
        copy.putLong(MAGIC).putInt(0).putInt(VERSION);
        copy.putLong(pool.getMostSignificantBits()).putLong(pool.getLeastSignificantBits());
        copy.putInt(diskNumber).putInt(k).putInt(m).putInt(diskCount);
        return copy.putInt(CRC_AT, checksum(copy.array())).array();
    }

    private static byte[] readBoth(DiskFile file) throws IOException {
        byte[] bytes = new byte[(int) Math.min(file.size(), 2 * COPY_BYTES)];
        file.read(0, bytes, 0, bytes.length);
        return bytes;
    }

    public static Reading read(Disk disk) throws IOException {
        try (DiskFile file = disk.open(FILE)) {
            return decode(readBoth(file));
        } catch (NoSuchFileException e) {
            return new None();
        }
    }

    /** Reads the superblock without locking the directory, so the disk may be in use. No access time changes. */
    public static Reading read(Path directory) throws IOException {
        Path path = directory.resolve(FILE);
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            return new Damaged();
        }
        try (QuietFile file = QuietFile.open(path)) {
            byte[] bytes = new byte[2 * COPY_BYTES];
            file.read(0, bytes, 0, bytes.length);
            return decode(bytes);
        } catch (NoSuchFileException e) {
            return new None();
        }
    }

    /** Whether a directory is a disk that {@link #upgrade} would change. No access time changes. */
    @Internal
    public static boolean needsUpgrade(Path directory) throws IOException {
        try (QuietFile file = QuietFile.open(directory.resolve(FILE))) {
            byte[] bytes = new byte[2 * COPY_BYTES];
            file.read(0, bytes, 0, bytes.length);
            return needsUpgrade(bytes);
        }
    }

    private static boolean needsUpgrade(byte[] bytes) {
        byte[] both = Arrays.copyOf(bytes, 2 * COPY_BYTES);
        return decode(both) instanceof Valid
                && IntStream.of(0, COPY_BYTES)
                        .mapToObj(at -> Arrays.copyOfRange(both, at, at + COPY_BYTES))
                        .anyMatch(copy -> isSound(copy) && ByteBuffer.wrap(copy).getInt(VERSION_AT) < VERSION);
    }

    private static Reading decode(byte[] bytes) {
        byte[] padded = Arrays.copyOf(bytes, 2 * COPY_BYTES);
        byte[] first = Arrays.copyOf(padded, COPY_BYTES);
        byte[] second = Arrays.copyOfRange(padded, COPY_BYTES, 2 * COPY_BYTES);
        if (!isSound(first) && !isSound(second)) {
            return new Damaged();
        }
        ByteBuffer copy = ByteBuffer.wrap(isSound(first) ? first : second).position(VERSION_AT);
        int version = copy.getInt();
        if (version < FIRST_VERSION || version > VERSION) {
            return version > VERSION ? new Newer(version) : new Damaged();
        }
        UUID pool = new UUID(copy.getLong(), copy.getLong());
        Superblock found = new Superblock(pool, copy.getInt(), copy.getInt(), copy.getInt(), copy.getInt());
        return found.diskNumber < 0 || found.k < 1 || found.m < 1 || found.diskCount < 0
                ? new Damaged()
                : new Valid(found, Arrays.equals(first, second));
    }

    private static boolean isSound(byte[] copy) {
        ByteBuffer fields = ByteBuffer.wrap(copy);
        return fields.getLong(0) == MAGIC && fields.getInt(CRC_AT) == checksum(copy);
    }

    private static int checksum(byte[] copy) {
        CRC32C crc = new CRC32C();
        crc.update(copy, VERSION_AT, COPY_BYTES - VERSION_AT);
        return (int) crc.getValue();
    }
}
