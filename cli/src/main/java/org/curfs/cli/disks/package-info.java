/** Directories as disks: the checks of what the user gave, and formatting. */
@NullMarked
package org.curfs.cli.disks;

import org.jspecify.annotations.NullMarked;
