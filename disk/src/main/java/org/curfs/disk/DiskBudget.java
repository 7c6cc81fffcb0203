package org.curfs.disk;

import org.curfs.common.Internal;

/**
 * One disk's share of the process's file descriptors and heap.
 *
 * @param openChunks how many chunk files it may keep open
 * @param memoryBytes how much of the heap its journal's records may take
 */
@Internal
public record DiskBudget(int openChunks, long memoryBytes) {
    /** The budget of a disk that is not a real directory, such as a simulated one. */
    static final DiskBudget AMPLE = new DiskBudget(256, 1L << 40);
}
