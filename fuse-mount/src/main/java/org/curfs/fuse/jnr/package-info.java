/** The fallback frontend: the path API of libfuse 2, through jnr-fuse. */
@NullMarked
package org.curfs.fuse.jnr;

import org.jspecify.annotations.NullMarked;
