package org.curfs.protocol.chunk;

import org.curfs.protocol.InodeId;

/**
 * The file, offset and time that a logged write belongs to. After a crash, the file's size and times are recovered from
 * these.
 *
 * @param fileOffset the offset in the file of the update's first byte
 */
public record Stamp(InodeId inode, long generation, long fileOffset, long timeNanos) {}
