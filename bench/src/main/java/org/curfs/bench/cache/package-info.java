/** Compares the matrix cache's replacement policy with its rivals, on the real decode path. */
@NullMarked
package org.curfs.bench.cache;

import org.jspecify.annotations.NullMarked;
