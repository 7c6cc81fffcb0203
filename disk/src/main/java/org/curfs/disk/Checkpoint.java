package org.curfs.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Where the replay of a {@link RingLog} starts. The file begins with two copies, each in a page of its own:
 *
 * <pre>
 *  0 CRC32C of bytes 4 to 56   4 magic   8 salt   16 capacity   24 serial
 * 32 generation   40 tail   48 durable   56 closed (1)
 * </pre>
 *
 * @param serial grows with each checkpoint
 * @param generation grows with each open; any batch at or after {@code durable} must carry it
 * @param tail the offset of a record or of a batch
 * @param durable everything before this offset was synced, so damage there is rot
 * @param closed nothing was written at or after {@code durable}
 */
record Checkpoint(
        long salt, long capacityBytes, long serial, long generation, long tail, long durable, boolean closed) {
    static final int COPY_BYTES = 4096;
    static final int AREA_BYTES = 2 * COPY_BYTES;

    private static final int MAGIC = 0x434C4F47;
    private static final int BYTES = 57;
    private static final int COUNTER_BITS = 62;

    Checkpoint next(long newTail, long newDurable, boolean nowClosed) {
        return new Checkpoint(salt, capacityBytes, serial + 1, generation, newTail, newDurable, nowClosed);
    }

    Checkpoint reopened(long head) {
        return new Checkpoint(salt, capacityBytes, serial + 1, generation + 1, tail, head, false);
    }

    /** Writes one copy after the other. A crash then damages at most one, and afterwards either copy is enough. */
    void writeDurably(DiskFile file) throws IOException {
        writeCopy(file, 0);
        writeCopy(file, 1);
    }

    /**
     * Reads the newest valid copy. If the other differs, it is repaired, so that the next write cannot damage the only
     * good one.
     */
    static Checkpoint recover(DiskFile file, String log) throws IOException {
        Checkpoint first = readCopy(file, 0);
        Checkpoint second = readCopy(file, 1);
        boolean firstWins = first != null && (second == null || first.serial >= second.serial);
        Checkpoint newest = firstWins ? first : second;
        if (newest == null) {
            throw new LogRotException("Both checkpoints of " + log + " are damaged.");
        }
        if (!newest.equals(firstWins ? second : first)) {
            newest.writeCopy(file, firstWins ? 1 : 0);
        }
        return newest;
    }

    static boolean hasOneDamagedCopy(DiskFile file) throws IOException {
        return (readCopy(file, 0) == null) != (readCopy(file, 1) == null);
    }

    private void writeCopy(DiskFile file, int copy) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(BYTES).putInt(0).putInt(MAGIC);
        bytes.putLong(salt).putLong(capacityBytes).putLong(serial).putLong(generation);
        bytes.putLong(tail).putLong(durable).put((byte) (closed ? 1 : 0));
        bytes.putInt(0, checksum(bytes.array()));
        // The kernel would first read a page that is only partly written.
        file.write((long) copy * COPY_BYTES, Arrays.copyOf(bytes.array(), COPY_BYTES), 0, COPY_BYTES);
        file.sync();
    }

    private static @Nullable Checkpoint readCopy(DiskFile file, int copy) throws IOException {
        if (file.size() < AREA_BYTES) {
            return null;
        }
        ByteBuffer bytes = ByteBuffer.allocate(BYTES);
        file.read((long) copy * COPY_BYTES, bytes.array(), 0, BYTES);
        if (bytes.getInt() != checksum(bytes.array()) || bytes.getInt() != MAGIC) {
            return null;
        }
        Checkpoint found = new Checkpoint(
                bytes.getLong(),
                bytes.getLong(),
                bytes.getLong(),
                bytes.getLong(),
                bytes.getLong(),
                bytes.getLong(),
                bytes.get() != 0);
        return found.isPossible() ? found : null;
    }

    /** The counters must have room to grow, and what is live must fit the ring. */
    private boolean isPossible() {
        return capacityBytes > 0
                && capacityBytes <= RingLog.MAX_CAPACITY_BYTES
                && (capacityBytes | durable) % Framing.SECTOR_BYTES == 0
                && (serial | generation | tail | durable) >>> COUNTER_BITS == 0
                && tail <= durable
                && durable - tail <= capacityBytes;
    }

    private static int checksum(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, Integer.BYTES, BYTES - Integer.BYTES);
        return (int) crc.getValue();
    }
}
