/** JMH benchmarks of the Reed-Solomon kernels. */
@NullMarked
package org.curfs.bench.kernel;

import org.jspecify.annotations.NullMarked;
