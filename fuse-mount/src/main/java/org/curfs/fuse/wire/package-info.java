/** The native frontend: the kernel's FUSE protocol, by inode. */
@NullMarked
package org.curfs.fuse.wire;

import org.jspecify.annotations.NullMarked;
