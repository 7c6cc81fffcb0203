package org.curfs.meta.state;

import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.InodeId;

/**
 * An ordered set of numbers for each inode, on rows that have no order: a tree of 64-bit words, where a bit above the
 * leaves says that the word below it is not zero. The first word of each level has no bit above it, so a set of small
 * numbers takes one row. A search only moves up from such a word, never down into it.
 */
final class SparseIndex {
    private static final int BITS_PER_LEVEL = 6;

    private final Rows rows;
    private final RowKind kind;

    SparseIndex(Rows rows, RowKind kind) {
        this.rows = rows;
        this.kind = kind;
    }

    void add(InodeId owner, long member) {
        set(owner, 0, member, true);
    }

    void remove(InodeId owner, long member) {
        set(owner, 0, member, false);
    }

    /** The least member from {@code from} on, or {@code end} if there is none before that. */
    long next(InodeId owner, long from, long end) {
        long position = from;
        for (int level = 0; end > 0 && position <= (end - 1) >> (level * BITS_PER_LEVEL); level++) {
            long prefix = position >> BITS_PER_LEVEL;
            long later = word(owner, level, prefix) & (-1L << position);
            if (later != 0) {
                long found = lowest(prefix, later);
                for (int below = level - 1; below >= 0; below--) {
                    found = lowest(found, word(owner, below, found));
                }
                return Math.min(found, end);
            }
            position = prefix + 1;
        }
        return end;
    }

    private void set(InodeId owner, int level, long position, boolean present) {
        long prefix = position >> BITS_PER_LEVEL;
        Key key = kind.key(owner.value(), level, prefix);
        long before = rows.number(key);
        long after = present ? before | (1L << position) : before & ~(1L << position);
        if (after == 0) {
            rows.remove(key);
        } else {
            rows.put(key, new Encoder().number(after));
        }
        if (prefix != 0 && (before == 0) != (after == 0)) {
            set(owner, level + 1, prefix, present);
        }
    }

    private long word(InodeId owner, int level, long prefix) {
        return rows.number(kind.key(owner.value(), level, prefix));
    }

    private static long lowest(long prefix, long word) {
        return (prefix << BITS_PER_LEVEL) + Long.numberOfTrailingZeros(word);
    }
}
