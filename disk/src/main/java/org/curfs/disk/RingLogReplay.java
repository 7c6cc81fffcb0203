package org.curfs.disk;

import static org.curfs.disk.Framing.BATCH_HEADER_BYTES;
import static org.curfs.disk.Framing.RECORD_HEADER_BYTES;
import static org.curfs.disk.Framing.SECTOR_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.curfs.disk.Framing.BatchHeader;
import org.jspecify.annotations.Nullable;

/**
 * Reads the intact records of a {@link RingLog} at start-up, and tells whether they end in a torn write or in
 * corruption.
 */
final class RingLogReplay {
    private static final int SCAN_BYTES = 256 << 10;

    private final RingFile ring;
    private final Checkpoint checkpoint;
    private final Framing framing;
    private final RingLog.Visitor visitor;

    /** No batch can end after this offset. */
    private final long limit;

    RingLogReplay(RingFile ring, Checkpoint checkpoint, RingLog.Visitor visitor) {
        this.ring = ring;
        this.checkpoint = checkpoint;
        this.visitor = visitor;
        framing = new Framing(checkpoint.salt());
        limit = checkpoint.closed() ? checkpoint.durable() : (checkpoint.tail() & -SECTOR_BYTES) + ring.capacityBytes();
    }

    /** Visits the records, and gives the offset of the next batch. */
    long run() throws IOException {
        long offset = checkpoint.tail();
        if (offset < checkpoint.durable() && intAt(offset) != Framing.BATCH_TAG) {
            offset = replayRestOfBatch(offset);
        }
        for (byte[] batch = batchAt(offset); batch != null; batch = batchAt(offset)) {
            visitRecords(batch, offset);
            offset += batch.length;
        }
        if (offset < checkpoint.durable() || laterBatchVouchesFor(offset)) {
            throw ring.rotAt(offset);
        }
        return offset;
    }

    /** The batch that holds the tail was durable, but its start may have been reused since. */
    private long replayRestOfBatch(long tail) throws IOException {
        long offset = tail;
        for (int length = intAt(offset); !Framing.isEndTag(length); length = intAt(offset)) {
            if (length < 0 || length > checkpoint.durable() - offset - RECORD_HEADER_BYTES) {
                throw ring.rotAt(offset);
            }
            byte[] framed = read(offset, RECORD_HEADER_BYTES + length);
            if (!framing.isRecord(framed, 0, offset, length)) {
                throw ring.rotAt(offset);
            }
            visitor.record(offset, Arrays.copyOfRange(framed, RECORD_HEADER_BYTES, framed.length));
            offset += framed.length;
        }
        return intAt(offset) == Framing.END_TAG ? Framing.batchEnd(offset) : Framing.paddedBatchEnd(offset);
    }

    private byte @Nullable [] batchAt(long offset) throws IOException {
        if (offset >= limit) {
            return null;
        }
        BatchHeader header = framing.batchHeader(read(offset, BATCH_HEADER_BYTES), 0, offset);
        if (header == null
                || header.length() < SECTOR_BYTES
                || header.length() % SECTOR_BYTES != 0
                || header.length() > limit - offset) {
            return null;
        }
        // An earlier open decided that the log ends before this batch, and that decision must not change.
        if (offset >= checkpoint.durable() && header.generation() != checkpoint.generation()) {
            return null;
        }
        byte[] batch = read(offset, header.length());
        return framing.bodyChecksum(batch, offset, batch.length) == header.bodyCrc() ? batch : null;
    }

    private void visitRecords(byte[] batch, long batchOffset) throws IOException {
        ByteBuffer fields = ByteBuffer.wrap(batch);
        int at = BATCH_HEADER_BYTES;
        for (int length = fields.getInt(at); !Framing.isEndTag(length); length = fields.getInt(at)) {
            int from = at + RECORD_HEADER_BYTES;
            if (length < 0 || length > batch.length - from - Framing.END_BYTES) {
                throw ring.rotAt(batchOffset + at);
            }
            visitor.record(batchOffset + at, Arrays.copyOfRange(batch, from, from + length));
            at = from + length;
        }
    }

    /** Whether a later batch shows that the damaged one had been durable, which makes the damage corruption. */
    private boolean laterBatchVouchesFor(long damage) throws IOException {
        byte[] window = new byte[Math.clamp(limit - damage, 0, SCAN_BYTES)];
        for (long start = damage; start < limit; start += window.length) {
            int length = (int) Math.min(window.length, limit - start);
            ring.read(start, window, length);
            for (int at = 0; at < length; at += SECTOR_BYTES) {
                BatchHeader header = framing.batchHeader(window, at, start + at);
                if (header != null && header.durable() > damage) {
                    return true;
                }
            }
        }
        return false;
    }

    private int intAt(long offset) throws IOException {
        return ByteBuffer.wrap(read(offset, Integer.BYTES)).getInt();
    }

    private byte[] read(long offset, int length) throws IOException {
        byte[] bytes = new byte[length];
        ring.read(offset, bytes, length);
        return bytes;
    }
}
