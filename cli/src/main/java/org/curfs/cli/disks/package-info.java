/**
 * Directories as disks: the checks of what the user gave, formatting, locking, and the SMART reports of their drives.
 * Start at {@link org.curfs.cli.disks.Directory}.
 */
@NullMarked
package org.curfs.cli.disks;

import org.jspecify.annotations.NullMarked;
