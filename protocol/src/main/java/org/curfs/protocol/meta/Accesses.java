package org.curfs.protocol.meta;

import org.curfs.protocol.InodeId;

/**
 * The reads and writes of one file that a client has counted since its last report.
 *
 * @param overwritten whether a write replaced bytes that the file had
 * @param readsMayBeCached whether the file has been read since it was last closed, but so little that the kernel may
 *     now be answering every read from its page cache
 */
public record Accesses(InodeId inode, int reads, int writes, boolean overwritten, boolean readsMayBeCached) {}
