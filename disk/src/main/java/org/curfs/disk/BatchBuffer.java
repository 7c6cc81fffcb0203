package org.curfs.disk;

import static org.curfs.disk.Framing.BATCH_HEADER_BYTES;
import static org.curfs.disk.Framing.RECORD_HEADER_BYTES;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Buffers the records of a {@link RingLog} that have not reached the kernel yet: the batch being gathered and the one
 * being written. Their two arrays take turns. The loop changes this, and any thread reads from it.
 */
final class BatchBuffer {
    private static final int FIRST_BYTES = 16 << 10;
    private static final int MAX_KEPT_BYTES = 1 << 20;
    private static final byte[] ZEROS = new byte[Framing.LARGE_SECTOR_BYTES + RingFile.PAGE_BYTES];

    /** A whole batch but for its header. A page of zeros follows it in the array. */
    record Batch(long offset, byte[] bytes, int length) {
        long end() {
            return offset + length;
        }
    }

    private final Framing framing;
    private byte[] gathering = new byte[FIRST_BYTES];
    private byte[] spare = new byte[FIRST_BYTES];
    private long gatheringOffset;
    private int gatheredBytes;
    private @Nullable Batch sealed;

    BatchBuffer(Framing framing, long head) {
        this.framing = framing;
        gatheringOffset = head;
    }

    synchronized long head() {
        return gatheringOffset + gatheredBytes;
    }

    synchronized long nextRecordOffset() {
        return gatheringOffset + Math.max(gatheredBytes, BATCH_HEADER_BYTES);
    }

    synchronized void append(byte[][] parts, int length) {
        int at = Math.max(gatheredBytes, BATCH_HEADER_BYTES);
        int needed = Math.toIntExact((long) at + RECORD_HEADER_BYTES + length + Framing.END_BYTES + ZEROS.length);
        if (needed > gathering.length) {
            gathering = Arrays.copyOf(gathering, Math.max(needed, 2 * gathering.length));
        }
        int end = at + RECORD_HEADER_BYTES;
        for (byte[] part : parts) {
            System.arraycopy(part, 0, gathering, end, part.length);
            end += part.length;
        }
        framing.signRecord(gathering, at, gatheringOffset + at, length);
        gatheredBytes = end;
    }

    /** Begins a batch even with no record in it, unless one has begun. */
    synchronized void begin() {
        gatheredBytes = Math.max(gatheredBytes, BATCH_HEADER_BYTES);
    }

    /**
     * Ends the batch being gathered, if one has begun. It stays readable until {@link #written}.
     *
     * @param padded whether it goes on to the end of a large sector
     */
    synchronized @Nullable Batch seal(boolean padded) {
        if (gatheredBytes == 0) {
            return null;
        }
        int length = (int) ((padded ? Framing.paddedBatchEnd(head()) : Framing.batchEnd(head())) - gatheringOffset);
        ByteBuffer.wrap(gathering).putInt(gatheredBytes, padded ? Framing.PADDED_END_TAG : Framing.END_TAG);
        int end = gatheredBytes + Framing.END_BYTES;
        System.arraycopy(ZEROS, 0, gathering, end, length + RingFile.PAGE_BYTES - end);
        sealed = new Batch(gatheringOffset, gathering, length);
        gathering = spare;
        gatheringOffset += length;
        gatheredBytes = 0;
        return sealed;
    }

    synchronized void written() {
        if (sealed != null) {
            spare = sealed.bytes().length <= MAX_KEPT_BYTES ? sealed.bytes() : new byte[FIRST_BYTES];
            sealed = null;
        }
    }

    /** Copies what is buffered from the offset on, or answers false if that is in the file. */
    synchronized boolean copy(long offset, byte[] target) {
        Batch batch = offset >= gatheringOffset ? new Batch(gatheringOffset, gathering, gatheredBytes) : sealed;
        if (batch == null || offset < batch.offset()) {
            return false;
        }
        int from = (int) Math.min(offset - batch.offset(), batch.length());
        System.arraycopy(batch.bytes(), from, target, 0, Math.min(target.length, batch.length() - from));
        return true;
    }
}
