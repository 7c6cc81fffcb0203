package org.curfs.disk;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The on-disk format of the batches and records in a {@link RingLog}.
 *
 * <pre>
 * batch:   0 BATCH_TAG   4 CRC of bytes 8 to 39   8 offset   16 generation   24 durable offset
 *         32 length of the batch   36 CRC of the rest   40 records, END_TAG, zeros up to a sector's end
 * record:  0 length   4 CRC of the bytes   8 the bytes
 * </pre>
 *
 * A batch's number is its generation and offset, a pair that is never used twice. Each CRC32C starts with the log's
 * salt and the offset and length of what it covers, so neither stored data nor an earlier lap can pass for an entry.
 */
record Framing(long salt) {
    static final int SECTOR_BYTES = 512;
    static final int LARGE_SECTOR_BYTES = 4096;
    static final int BATCH_HEADER_BYTES = 40;
    static final int RECORD_HEADER_BYTES = 8;
    static final int END_BYTES = 4;

    /** Tags are negative, unlike the lengths that may stand in their place. */
    static final int BATCH_TAG = 0xC0BA7C48;

    static final int END_TAG = 0xE0D0E0D0;

    /** In place of {@link #END_TAG}, if the zeros go on to the end of a large sector. */
    static final int PADDED_END_TAG = 0xE0D1E0D1;

    private static final int SIGNED_FROM = 8;

    record BatchHeader(long generation, long durable, int length, int bodyCrc) {}

    /** Where the next batch starts if the records of this one end at the offset. */
    static long batchEnd(long recordsEnd) {
        return (recordsEnd + END_BYTES + SECTOR_BYTES - 1) & -SECTOR_BYTES;
    }

    /** As {@link #batchEnd}, for a batch that is padded. */
    static long paddedBatchEnd(long recordsEnd) {
        return (recordsEnd + END_BYTES + LARGE_SECTOR_BYTES - 1) & -LARGE_SECTOR_BYTES;
    }

    static boolean isEndTag(int word) {
        return word == END_TAG || word == PADDED_END_TAG;
    }

    /** Fills in the header of a record whose bytes are in place. */
    void signRecord(byte[] bytes, int at, long offset, int length) {
        ByteBuffer.wrap(bytes)
                .putInt(at, length)
                .putInt(at + Integer.BYTES, checksum(offset, bytes, at + RECORD_HEADER_BYTES, length));
    }

    boolean isRecord(byte[] bytes, int at, long offset, int length) {
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        return fields.getInt(at) == length
                && fields.getInt(at + Integer.BYTES) == checksum(offset, bytes, at + RECORD_HEADER_BYTES, length);
    }

    /** Fills in the header of a batch whose body is in place. */
    void signBatch(byte[] batch, long offset, int length, long generation, long durable) {
        ByteBuffer header = ByteBuffer.wrap(batch).putInt(BATCH_TAG).putInt(0);
        header.putLong(offset).putLong(generation).putLong(durable);
        header.putInt(length).putInt(bodyChecksum(batch, offset, length));
        header.putInt(Integer.BYTES, headerChecksum(batch, 0, offset));
    }

    @Nullable
    BatchHeader batchHeader(byte[] bytes, int at, long offset) {
        ByteBuffer fields = ByteBuffer.wrap(bytes, at, BATCH_HEADER_BYTES);
        if (fields.getInt() != BATCH_TAG
                || fields.getInt() != headerChecksum(bytes, at, offset)
                || fields.getLong() != offset) {
            return null;
        }
        return new BatchHeader(fields.getLong(), fields.getLong(), fields.getInt(), fields.getInt());
    }

    int bodyChecksum(byte[] batch, long offset, int length) {
        return checksum(offset, batch, BATCH_HEADER_BYTES, length - BATCH_HEADER_BYTES);
    }

    private int headerChecksum(byte[] bytes, int at, long offset) {
        return checksum(offset, bytes, at + SIGNED_FROM, BATCH_HEADER_BYTES - SIGNED_FROM);
    }

    private int checksum(long offset, byte[] bytes, int from, int length) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(2 * Long.BYTES + Integer.BYTES)
                .putLong(salt)
                .putLong(offset)
                .putInt(length)
                .array());
        crc.update(bytes, from, length);
        return (int) crc.getValue();
    }
}
