package org.curfs.meta.state;

import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;

/** Numbers kept for the whole pool. Their ids are part of the image format. */
enum PoolCounter {
    LAST_INODE(1),
    LAST_SESSION(2),
    INODES(3),
    /** Written or reserved. */
    BLOCKS(4),
    RESERVED_BLOCKS(5),
    /** The upper half of the least epoch. */
    EPOCH_ERA(6),
    LAST_DISK(64);

    private final int id;

    PoolCounter(int id) {
        this.id = id;
    }

    long get(Rows rows) {
        return rows.number(RowKind.COUNTER.key(id));
    }

    void add(Rows rows, long amount) {
        if (amount != 0) {
            Key key = RowKind.COUNTER.key(id);
            rows.put(key, new Encoder().number(rows.number(key) + amount));
        }
    }

    long next(Rows rows) {
        add(rows, 1);
        return get(rows);
    }
}
