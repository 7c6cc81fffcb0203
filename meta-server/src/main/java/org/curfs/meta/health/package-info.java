/** Judges a drive by what smartctl reports and by the errors that the pool has seen. Does no I/O. */
@NullMarked
package org.curfs.meta.health;

import org.jspecify.annotations.NullMarked;
