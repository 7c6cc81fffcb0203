package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * A record in a node's log, without its bytes.
 *
 * @param serial of the update in its lane, from 1. An original has that of the update it was read for
 * @param address in the log
 */
record Entry(Kind kind, int stripe, int lane, long serial, int offset, int length, long address) {
    static final int PREFIX_BYTES = 22;

    enum Kind {
        UPDATE,
        /** An update for which this parity holder is due an original. */
        FIRST_UPDATE,
        /** Whole blocks, as they were before an update. */
        ORIGINAL,
        DELTA
    }

    static Entry decode(long address, byte[] record) {
        ByteBuffer in = ByteBuffer.wrap(record);
        return new Entry(
                Kind.values()[in.get()], in.getInt(), in.get(), in.getLong(), in.getInt(), in.getInt(), address);
    }

    static byte[] prefix(Kind kind, Update update, int offset, int length) {
        return ByteBuffer.allocate(PREFIX_BYTES)
                .put((byte) kind.ordinal())
                .putInt(update.stripe())
                .put((byte) update.lane())
                .putLong(update.serial())
                .putInt(offset)
                .putInt(length)
                .array();
    }

    /** Names one update of a lane. */
    record Update(int stripe, int lane, long serial) {}

    Update update() {
        return new Update(stripe, lane, serial);
    }

    boolean isUpdate() {
        return kind == Kind.UPDATE || kind == Kind.FIRST_UPDATE;
    }

    Span blocks() {
        return Span.touching(offset, length);
    }

    Span wholeBlocks() {
        int first = Math.ceilDiv(offset, BLOCK_BYTES);
        return new Span(first, Math.max(first, (offset + length) / BLOCK_BYTES));
    }

    /** Copies this entry's bytes, from its record, over what starts at an offset of the chunk. */
    void lay(byte[] record, byte[] target, int targetOffset) {
        int from = Math.max(offset, targetOffset);
        int to = Math.min(offset + length, targetOffset + target.length);
        if (from < to) {
            System.arraycopy(record, PREFIX_BYTES + from - offset, target, from - targetOffset, to - from);
        }
    }

    /** The updates of one lane that later ones do not hide in a span, oldest first. */
    static List<Entry> visible(List<Entry> log, Span span) {
        List<Entry> visible = new ArrayList<>();
        BitSet hidden = new BitSet();
        for (Entry entry : log.reversed()) {
            int end = Math.min(span.end(), entry.blocks().end());
            if (entry.isUpdate()
                    && hidden.nextClearBit(Math.max(span.first(), entry.blocks().first())) < end) {
                visible.add(entry);
                hidden.set(entry.wholeBlocks().first(), entry.wholeBlocks().end());
            }
        }
        return visible.reversed();
    }
}
