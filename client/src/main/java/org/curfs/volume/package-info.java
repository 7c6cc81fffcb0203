/** A client of a pool, by inode. It knows nothing of FUSE. */
@NullMarked
package org.curfs.volume;

import org.jspecify.annotations.NullMarked;
