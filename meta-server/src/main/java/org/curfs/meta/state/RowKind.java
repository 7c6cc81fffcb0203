package org.curfs.meta.state;

import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.meta.Name;

/** The kinds of row. A key is the tag, then numbers or a name. Tags are part of the image format. */
enum RowKind {
    SETTINGS(1),
    COUNTER(2),
    DISK(3),
    SESSION(4),
    INODE(5),
    ORPHAN(6),
    SYMLINK(7),
    XATTRS(8),
    ENTRY(9),
    LISTING(10),
    COOKIE_INDEX(11),
    REGION(12),
    REGION_INDEX(13),
    STRIPE(14),
    OPEN_LANE(15),
    FREED_SLOT(16),
    IN_USE(17),
    MODEL(18),
    DISK_RECORD(19),
    FIRST_RELEASE(20),
    SCRUB(21),
    GENERATION(25),
    FLOOR(26),
    OVERRULING(27),
    ADOPTION(28),
    UNHEARD_DISK(29),
    STAGED_STRIPE(30),
    RECODING(40),
    POOL_ID(64),
    MACHINE(65),
    DISK_ADDRESS(66),
    AWAITED_DISK(67),
    CALLER(68),
    OUTCOME(69),
    SERIAL(70);

    private final int tag;

    RowKind(int tag) {
        this.tag = tag;
    }

    Key key(long owner) {
        return new Key(start(owner).toBytes());
    }

    Key key(long owner, long item) {
        return new Key(start(owner).number(item).toBytes());
    }

    Key key(long owner, int level, long item) {
        return new Key(start(owner).number(level).number(item).toBytes());
    }

    Key key(long owner, Name name) {
        return new Key(start(owner).name(name).toBytes());
    }

    int tag() {
        return tag;
    }

    private Encoder start(long owner) {
        return new Encoder().number(tag).number(owner);
    }
}
