/**
 * The native frontend, which speaks the kernel's FUSE protocol by inode. Start at {@code WireSession}, which reads the
 * requests, and {@code Dispatcher}, which passes each to its handler.
 */
@NullMarked
package org.curfs.fuse.wire;

import org.jspecify.annotations.NullMarked;
