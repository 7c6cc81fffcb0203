package org.curfs.protocol.meta;

import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;

/** A file whose stripes, or a directory whose entries, may not all have its code yet. */
public record Recoding(InodeId inode, Code code, boolean directory) {}
