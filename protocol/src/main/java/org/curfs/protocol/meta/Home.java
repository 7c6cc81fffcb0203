package org.curfs.protocol.meta;

import org.curfs.protocol.StripeId;

/** Where a region's bytes are stored. */
public sealed interface Home {
    StripeId stripe();

    /** A stripe of the region's own. */
    record Whole(StripeId stripe) implements Home {}

    /** A run of blocks in a pack stripe, for the start of a small file. The rest of the region is a hole. */
    record Slot(StripeId stripe, int firstBlock, int blocks) implements Home {}
}
