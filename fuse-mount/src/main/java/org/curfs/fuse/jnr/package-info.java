/** The fallback frontend: the path API of libfuse 2, through jnr-fuse. Start at {@code JnrSession}. */
@NullMarked
package org.curfs.fuse.jnr;

import org.jspecify.annotations.NullMarked;
