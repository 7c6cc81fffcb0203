/**
 * The check of an unmounted pool, and the backup and restore of its metadata. They run the real servers on overlays of
 * the disks. Unlike the servers, these classes block.
 */
@NullMarked
package org.curfs.cli.rescue;

import org.jspecify.annotations.NullMarked;
