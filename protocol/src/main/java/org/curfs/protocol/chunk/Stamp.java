package org.curfs.protocol.chunk;

import org.curfs.protocol.InodeId;

/**
 * Ties an update to its file, so that the size and times follow from the lane's log after a crash.
 *
 * @param fileOffset of the update's first byte
 */
public record Stamp(InodeId inode, long generation, long fileOffset, long timeNanos) {}
