/** How many reads, writes and syncs the frontends answer, and how fast. */
@NullMarked
package org.curfs.fuse.meter;

import org.jspecify.annotations.NullMarked;
