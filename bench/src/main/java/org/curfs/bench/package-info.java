/** The entry point of the benchmarks and simulations. Each lives in a package of its own. None is shipped. */
@NullMarked
package org.curfs.bench;

import org.jspecify.annotations.NullMarked;
