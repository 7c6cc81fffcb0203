/**
 * One disk as the servers see it. Start at {@code Disk}, the file operations, and {@code LocalDisk}, which implements
 * them. {@code DiskQueue} runs blocking work off the event loop, {@code Superblock} identifies a disk, and
 * {@code RingLog} is the checksummed log that the journals and the metadata use.
 */
@NullMarked
package org.curfs.disk;

import org.jspecify.annotations.NullMarked;
