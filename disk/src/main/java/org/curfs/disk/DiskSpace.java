package org.curfs.disk;

/**
 * The size of the file system under a disk.
 *
 * @param device equal for disks that draw on the same space
 */
public record DiskSpace(long totalBytes, long freeBytes, String device) {}
