package org.curfs.meta.state;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.Code;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/**
 * The lower bounds by which a chunk from an old copy of a disk is recognised: how far each lane had merged when it was
 * last closed, and when each chunk was last rebuilt. A stripe that was written once and never repaired has no row.
 */
final class ChunkFloors {
    /** A position for each lane, and an epoch for each chunk. */
    record Floor(List<Long> merged, List<Long> born) {}

    private final Rows rows;

    ChunkFloors(Rows rows) {
        this.rows = rows;
    }

    Floor of(StripeLayout layout) {
        Decoder row = rows.find(keyOf(layout.id()));
        Code code = layout.code();
        Floor floor = row == null
                ? new Floor(Collections.nCopies(code.k(), 0L), Collections.nCopies(code.width(), 0L))
                : new Floor(row.list(Decoder::number), row.list(Decoder::number));
        if (floor.merged().size() != code.k() || floor.born().size() != code.width()) {
            throw new IllegalArgumentException("A floor does not fit its stripe's code.");
        }
        return floor;
    }

    void closed(StripeLayout layout, int lane, long merged) {
        Floor old = of(layout);
        if (merged > old.merged().get(lane)) {
            List<Long> positions = new ArrayList<>(old.merged());
            positions.set(lane, merged);
            save(layout.id(), new Floor(positions, old.born()));
        }
    }

    /** A chunk that has moved, or has come into sync, was made in the epoch that is ending. */
    void relaidOut(StripeLayout before, StripeLayout after) {
        Floor old = of(before);
        List<Long> born = new ArrayList<>(old.born());
        for (int chunk = 0; chunk < born.size(); chunk++) {
            boolean moved = !before.disks().get(chunk).equals(after.disks().get(chunk));
            if (after.isInSync(chunk) && (moved || !before.isInSync(chunk))) {
                born.set(chunk, before.epoch().value());
            }
        }
        if (!born.equals(old.born())) {
            save(before.id(), new Floor(old.merged(), born));
        }
    }

    void remove(StripeId stripe) {
        if (rows.find(keyOf(stripe)) != null) {
            rows.remove(keyOf(stripe));
        }
    }

    private void save(StripeId stripe, Floor floor) {
        rows.put(
                keyOf(stripe),
                new Encoder().list(floor.merged(), Encoder::number).list(floor.born(), Encoder::number));
    }

    private static Key keyOf(StripeId stripe) {
        return RowKind.FLOOR.key(stripe.value());
    }
}
