/** Where new stripes go and how much fits, as pure functions of the disks' free space. */
@NullMarked
package org.curfs.meta.placement;

import org.jspecify.annotations.NullMarked;
