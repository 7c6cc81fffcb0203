/** What every other module needs: invariants, the end of a process that cannot go on, and the machine's limits. */
@NullMarked
package org.curfs.common;

import org.jspecify.annotations.NullMarked;
