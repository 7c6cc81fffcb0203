package org.curfs.chunk.journal;

import org.curfs.chunk.journal.JournalEntry.Kind;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;

/** Journal entries without payloads. Each takes 100 bytes of the journal, at 1,000 times its position. */
final class SampleEntries {
    private SampleEntries() {}

    static JournalEntry update(long position, int offset, int length) {
        return entry(Kind.UPDATE, 1, position, offset, length);
    }

    static JournalEntry original(long position, int block) {
        return entry(Kind.ORIGINAL, 1, position, block * Geometry.BLOCK_BYTES, Geometry.BLOCK_BYTES);
    }

    static JournalEntry boundary(long position, Kind kind) {
        return entry(kind, 1, position, 0, 0);
    }

    static JournalEntry entry(Kind kind, long epoch, long position, int offset, int length) {
        return new JournalEntry(
                kind, new Epoch(epoch), position, offset, length, false, null, 1000 * position, 100, null);
    }
}
