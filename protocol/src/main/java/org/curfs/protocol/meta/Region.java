package org.curfs.protocol.meta;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * One fixed-size part of a file, which fits one stripe: where it is stored, and which of its blocks hold data. A region
 * that is all hole and has nothing reserved is not recorded.
 *
 * @param written the blocks that hold data; every other block reads as zeros
 * @param reserved the blocks that {@code fallocate} set space aside for and that are not written yet
 */
public record Region(long index, @Nullable Home home, BitSet written, BitSet reserved) {}
