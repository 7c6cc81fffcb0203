/** Systematic Reed-Solomon codes over GF(2^8), with interchangeable kernels that give the same bytes. */
@NullMarked
package org.curfs.erasure;

import org.jspecify.annotations.NullMarked;
