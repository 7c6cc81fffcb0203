/** Files, the requests on them, and the bytes that they must hold. */
@NullMarked
package org.curfs.bench.update.workload;

import org.jspecify.annotations.NullMarked;
