/** The deterministic state machine: names, files, stripes, sessions and disks, as rows that commands change. */
@NullMarked
package org.curfs.meta.state;

import org.jspecify.annotations.NullMarked;
