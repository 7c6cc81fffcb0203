/**
 * The C library and the FUSE device of 64-bit Linux. Start at {@code FuseDevice}; all native calls go through
 * {@code Libc}.
 */
@NullMarked
package org.curfs.fuse.linux;

import org.jspecify.annotations.NullMarked;
