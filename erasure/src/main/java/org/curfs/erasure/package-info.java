/**
 * Systematic Reed-Solomon codes over GF(2^8). Start at {@code ReedSolomon}. Its inner loop is a {@code Kernel}, of
 * which there are several that give the same bytes at different speeds.
 */
@NullMarked
package org.curfs.erasure;

import org.jspecify.annotations.NullMarked;
