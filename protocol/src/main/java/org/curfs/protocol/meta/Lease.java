package org.curfs.protocol.meta;

import org.curfs.protocol.InodeId;

/**
 * A level of access to a file: held, asked for, or to be stepped down to.
 *
 * @param serial the client's number for the request that it was granted on, or 0 for a file that it made. It keeps
 *     a recall or a release from being taken for one of a later grant
 */
public record Lease(InodeId inode, Access access, long serial) {}
