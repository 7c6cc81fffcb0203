/** The paper's other update schemes, with the codec, the log and the durability of CURFS. */
@NullMarked
package org.curfs.bench.update.baseline;

import org.jspecify.annotations.NullMarked;
