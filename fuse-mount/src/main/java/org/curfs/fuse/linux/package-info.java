/** The C library and the FUSE device of 64-bit Linux. */
@NullMarked
package org.curfs.fuse.linux;

import org.jspecify.annotations.NullMarked;
