/** Scores the verdict on drives against Backblaze's records of which drives failed. */
@NullMarked
package org.curfs.bench.smart;

import org.jspecify.annotations.NullMarked;
