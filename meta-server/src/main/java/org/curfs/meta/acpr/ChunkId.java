package org.curfs.meta.acpr;

import java.util.Comparator;
import org.curfs.protocol.StripeId;

/** Identifies one chunk by its stripe and its index in that stripe, whichever disk holds it. */
public record ChunkId(StripeId stripe, int index) implements Comparable<ChunkId> {
    private static final Comparator<ChunkId> ORDER =
            Comparator.comparing(ChunkId::stripe).thenComparingInt(ChunkId::index);

    @Override
    public int compareTo(ChunkId other) {
        return ORDER.compare(this, other);
    }
}
