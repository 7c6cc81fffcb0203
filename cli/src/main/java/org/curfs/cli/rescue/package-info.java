/**
 * The check of an unmounted pool, and the backup and restore of its metadata. They run the real servers on
 * copy-on-write overlays of the disks. Unlike the servers, these classes block. Start at
 * {@link org.curfs.cli.rescue.Check}, {@link org.curfs.cli.rescue.Backup} or {@link org.curfs.cli.rescue.Restore}.
 */
@NullMarked
package org.curfs.cli.rescue;

import org.jspecify.annotations.NullMarked;
