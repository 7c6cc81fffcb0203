package org.curfs.disk;

import org.curfs.common.Internal;

/**
 * A disk's share of what its process has.
 *
 * @param openChunks how many chunk files it may keep open
 * @param memoryBytes how much of the heap its journal's records may take
 */
@Internal
public record DiskBudget(int openChunks, long memoryBytes) {
    /** For a disk that is no directory of this machine. */
    static final DiskBudget AMPLE = new DiskBudget(256, 1L << 40);
}
