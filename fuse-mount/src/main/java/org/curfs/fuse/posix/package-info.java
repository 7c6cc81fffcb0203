/** The rules of POSIX that both frontends add to a volume. */
@NullMarked
package org.curfs.fuse.posix;

import org.jspecify.annotations.NullMarked;
