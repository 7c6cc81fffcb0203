/** Wires the servers and the client of a pool into one process. Start at {@link org.curfs.cli.pool.LocalPool}. */
@NullMarked
package org.curfs.cli.pool;

import org.jspecify.annotations.NullMarked;
