package org.curfs.meta.state;

import java.util.BitSet;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;

/**
 * The rows of files' regions. Every change goes through here, which keeps the block counts exact and frees the stripe
 * or slot that a region no longer uses.
 */
final class Regions {
    private static final int NO_HOME = 0;
    private static final int WHOLE = 1;
    private static final int SLOT = 2;

    private final Rows rows;
    private final StripeLayouts stripes;

    /** Region 0 is left out, so that a small file needs no row here. */
    private final SparseIndex recorded;

    Regions(Rows rows, StripeLayouts stripes) {
        this.rows = rows;
        this.stripes = stripes;
        recorded = new SparseIndex(rows, RowKind.REGION_INDEX);
    }

    /** An empty region, if it is not recorded. */
    Region get(Inode file, long index) {
        Decoder row = index < file.regionEnd ? rows.find(RowKind.REGION.key(file.id.value(), index)) : null;
        if (row == null) {
            return empty(index);
        }
        Home home = switch (row.atMost(SLOT)) {
            case WHOLE -> new Home.Whole(row.stripe());
            case SLOT -> row.slot();
            default -> null;
        };
        return new Region(index, home, row.bits(), row.bits());
    }

    /** The first recorded region from an index on. */
    @Nullable
    Region next(Inode file, long first) {
        if (first <= 0) {
            Region start = get(file, 0);
            if (!isEmpty(start)) {
                return start;
            }
        }
        long index = recorded.next(file.id, Math.max(first, 1), file.regionEnd);
        return index == file.regionEnd ? null : get(file, index);
    }

    /** The caller saves the file's inode. */
    void replace(Inode file, Region before, Region after) {
        if (before.equals(after)) {
            return;
        }
        long index = after.index();
        Key key = RowKind.REGION.key(file.id.value(), index);
        if (isEmpty(after)) {
            rows.remove(key);
        } else {
            rows.put(key, encode(after));
            file.regionEnd = Math.max(file.regionEnd, index + 1);
        }
        if (index > 0 && isEmpty(before)) {
            recorded.add(file.id, index);
        } else if (index > 0 && isEmpty(after)) {
            recorded.remove(file.id, index);
        }
        int reserved = after.reserved().cardinality() - before.reserved().cardinality();
        int blocks = after.written().cardinality() - before.written().cardinality() + reserved;
        file.reservedBlocks += reserved;
        file.blocks += blocks;
        PoolCounter.RESERVED_BLOCKS.add(rows, reserved);
        PoolCounter.BLOCKS.add(rows, blocks);
        if (before.home() != null && !before.home().equals(after.home())) {
            stripes.release(before.home());
        }
    }

    /** Drops every region from an index on. */
    void cut(Inode file, long first) {
        for (Region region = next(file, first); region != null; region = next(file, region.index() + 1)) {
            replace(file, region, empty(region.index()));
        }
        file.regionEnd = Math.min(file.regionEnd, first);
    }

    private static Encoder encode(Region region) {
        Encoder row = new Encoder();
        switch (region.home()) {
            case null -> row.number(NO_HOME);
            case Home.Whole whole -> row.number(WHOLE).stripe(whole.stripe());
            case Home.Slot slot -> row.number(SLOT).slot(slot);
        }
        return row.bits(region.written()).bits(region.reserved());
    }

    private static Region empty(long index) {
        return new Region(index, null, new BitSet(), new BitSet());
    }

    private static boolean isEmpty(Region region) {
        return region.home() == null && region.reserved().isEmpty();
    }
}
