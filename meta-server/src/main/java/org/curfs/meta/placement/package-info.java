/**
 * Decides where new stripes go and how much fits, as pure functions of the disks' free space. Start at
 * {@link org.curfs.meta.placement.Placement}.
 */
@NullMarked
package org.curfs.meta.placement;

import org.jspecify.annotations.NullMarked;
