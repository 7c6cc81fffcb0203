/**
 * The logged writes that are not in the chunks yet. Start at {@code Journal}, their format on disk, and
 * {@code LaneLogs}, their index in memory. {@code Admission} hands out the journal's space, and
 * {@code JournalReclaimer} frees it.
 */
@NullMarked
package org.curfs.chunk.journal;

import org.jspecify.annotations.NullMarked;
