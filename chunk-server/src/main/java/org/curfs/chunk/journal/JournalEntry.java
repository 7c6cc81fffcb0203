package org.curfs.chunk.journal;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.chunk.Stamp;
import org.jspecify.annotations.Nullable;

/**
 * The in-memory form of one record in the journal.
 *
 * @param offset of the range that an update or original is about, in bytes
 * @param zeros whether the range is zeros, or a hole
 * @param address of the record in the journal
 * @param recordBytes of the record in the journal
 * @param bytes the payload, so that the journal is read only for records from before a restart
 */
@Internal
public record JournalEntry(
        Kind kind,
        Epoch epoch,
        long position,
        int offset,
        int length,
        boolean zeros,
        @Nullable Stamp stamp,
        long address,
        int recordBytes,
        byte @Nullable [] bytes) {
    /** The type of a journal record. The order is part of the journal's format. */
    public enum Kind {
        UPDATE,
        ORIGINAL,
        APPLY,
        MERGE,
        /** Not in any log: it tells a replay that the records after its position were cut off. */
        CUT
    }

    public boolean isBoundary() {
        return kind == Kind.APPLY || kind == Kind.MERGE;
    }

    public int firstBlock() {
        return offset / Blocks.BYTES;
    }

    public int endBlock() {
        return Math.ceilDiv(offset + length, Blocks.BYTES);
    }

    JournalEntry at(long newAddress, int newRecordBytes) {
        return new JournalEntry(kind, epoch, position, offset, length, zeros, stamp, newAddress, newRecordBytes, bytes);
    }

    /** The updates that still show in the blocks from {@code first} to {@code end}, oldest first. */
    public static List<JournalEntry> visibleUpdates(List<JournalEntry> log, int first, int end) {
        Deque<JournalEntry> visible = new ArrayDeque<>();
        BitSet hidden = new BitSet();
        for (JournalEntry entry : log.reversed()) {
            if (entry.kind == Kind.UPDATE
                    && hidden.nextClearBit(Math.max(first, entry.firstBlock())) < Math.min(end, entry.endBlock())) {
                visible.addFirst(entry);
                hidden.or(Blocks.covered(entry.offset, entry.length));
            }
        }
        return List.copyOf(visible);
    }

    public static List<JournalEntry> after(List<JournalEntry> log, long position) {
        return log.stream().filter(entry -> entry.position > position).toList();
    }
}
