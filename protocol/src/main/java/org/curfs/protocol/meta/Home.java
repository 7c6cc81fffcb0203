package org.curfs.protocol.meta;

import org.curfs.protocol.StripeId;

/**
 * Where one fixed-size part of a file (a {@link Region}) is stored: in a stripe of its own, or in part of a shared one.
 */
public sealed interface Home {
    StripeId stripe();

    /** Storage in a whole stripe, which holds nothing but this part of the file. */
    record Whole(StripeId stripe) implements Home {}

    /**
     * Storage for a small file in a range of blocks of a stripe that many files share. Such a stripe is called a pack.
     * The slot holds the start of the file, and the rest of the region is a hole.
     */
    record Slot(StripeId stripe, int firstBlock, int blocks) implements Home {}
}
