package org.curfs.protocol.meta;

import org.curfs.protocol.InodeId;

/**
 * A client's right to keep open, cache or write a file. The same record serves for a lease that is held, one that is
 * asked for, and the level to which one must be reduced.
 *
 * @param serial the client's number for the request that it was granted on, or 0 for a file that it made. It keeps a
 *     recall or a release from being taken for one of a later grant
 */
public record Lease(InodeId inode, Access access, long serial) {}
