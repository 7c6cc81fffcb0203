package org.curfs.volume;

import java.time.Duration;
import org.curfs.protocol.Geometry;

/**
 * An estimate of the work that makes some buffered writes durable.
 *
 * @param units how much of its kind it is, where {@link #ONE} is one stripe or one request to a lane
 * @param bulk how many bytes it moves, where {@link #ONE} is a full region. Other work than stripes has its units here
 * @param journalBytes the most that it takes of any one disk's journal
 */
record WriteCost(Kind kind, long units, long bulk, long journalBytes) {
    /** Units are whole numbers, so that sums which are added to and taken from return to zero. */
    static final long ONE = 1024;

    static final WriteCost NONE = new WriteCost(Kind.SYNC, 0, 0, 0);

    static final WriteCost ONE_SYNC = new WriteCost(Kind.SYNC, ONE, ONE, 0);

    /** Keeps nearly empty stripes, whose time is all syncs, from making a full one look hundreds of times dearer. */
    private static final long LEAST_BULK = ONE / 16;

    /** A region's updates go to about this many lanes at most. */
    private static final int USUAL_LANES = 4;

    /** So many blocks cost as much as one more request. */
    private static final int BLOCKS_PER_REQUEST = 32;

    /** What a journal sets aside for an update beside its bytes and their original. */
    private static final int JOURNAL_OVERHEAD_BYTES = 1408;

    /** Kinds of work whose times say little about each other, so that each has to be measured on its own. */
    enum Kind {
        /** A new stripe for a few scattered blocks, which is nearly all syncs. */
        SPARSE_STRIPE(100, 1250),
        /** A new stripe for a region that is being filled. */
        STRIPE(150, 3200),
        /**
         * A new stripe that starts as a copy of the old one. The longer these wait, the more each of them takes along.
         */
        REWRITE(250, 3200),
        /** Updates to a small file's slot, and finding it one. */
        PACK(10, 1250),
        /** Updates to a region with no stripe yet, and finding it an empty one. */
        HOLE(40, 1250),
        /** Updates to lanes that probably have to be opened first. */
        FIRST_UPDATE(20, 1250),
        UPDATE(10, 1250),
        /** Only a sync of updates that the lanes have already. */
        SYNC(2, 1250);

        /** What a unit is taken to cost until it has been measured: as much as on slow hard disks. */
        final long assumedNanos;

        /** The most that may wait, in time. The rest of the five seconds is for estimates that prove wrong. */
        final long longestBacklogNanos;

        Kind(int assumedMillis, int longestBacklogMillis) {
            assumedNanos = Duration.ofMillis(assumedMillis).toNanos();
            longestBacklogNanos = Duration.ofMillis(longestBacklogMillis).toNanos();
        }

        boolean makesStripe() {
            return this == SPARSE_STRIPE || this == STRIPE || this == REWRITE;
        }
    }

    static WriteCost ofStripe(Kind kind, long bytes, int regionBytes) {
        return new WriteCost(kind, ONE, Math.max(LEAST_BULK, ONE * bytes / regionBytes), 0);
    }

    static WriteCost ofUpdates(Kind kind, DirtyBytes bytes) {
        long blocks = bytes.blockCount();
        long runs = bytes.runCount();
        long units = ONE * Math.min(runs, USUAL_LANES) + ONE * Math.max(runs, blocks) / BLOCKS_PER_REQUEST;
        return new WriteCost(
                kind, units, units, bytes.bytes() + blocks * Geometry.BLOCK_BYTES + runs * JOURNAL_OVERHEAD_BYTES);
    }

    WriteCost share(long part, long whole) {
        return new WriteCost(kind, units * part / whole, bulk * part / whole, journalBytes * part / whole);
    }

    boolean makesStripe() {
        return kind.makesStripe() && units == ONE;
    }
}
