package org.curfs.protocol.meta;

import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;

/**
 * A file or directory that waits for conversion to another erasure code. Some of its stripes, or of its entries, may
 * not have that code yet.
 */
public record Recoding(InodeId inode, Code code, boolean directory) {}
