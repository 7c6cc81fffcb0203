/** Measures how mounting, recovery, scrub and repair grow with a pool, on real mounts. */
@NullMarked
package org.curfs.bench.growth;

import org.jspecify.annotations.NullMarked;
