/**
 * Judges a drive by what smartctl reports and by the errors that the pool has seen. Start at
 * {@link org.curfs.meta.health.SmartReport}; the thresholds are in {@link org.curfs.meta.health.Sign}. Nothing here
 * does I/O.
 */
@NullMarked
package org.curfs.meta.health;

import org.jspecify.annotations.NullMarked;
