/** Wires the servers and a volume into one process. */
@NullMarked
package org.curfs.cli.pool;

import org.jspecify.annotations.NullMarked;
