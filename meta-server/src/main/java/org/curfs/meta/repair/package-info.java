/** Keeps the pool whole: finds what needs repair, has the disks do it on stripes at rest, and changes the membership. */
@NullMarked
package org.curfs.meta.repair;

import org.jspecify.annotations.NullMarked;
