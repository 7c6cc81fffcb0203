package org.curfs.disk;

/**
 * The total and free space of the file system that a disk is on.
 *
 * @param device equal for disks that draw on the same space
 * @param drive equal for disks that are lost together, as those on partitions of one drive are
 * @param freeInodes how many more files it can make
 */
public record DiskSpace(long totalBytes, long freeBytes, String device, String drive, long freeInodes) {
    public DiskSpace(long totalBytes, long freeBytes, String device) {
        this(totalBytes, freeBytes, device, device, Long.MAX_VALUE);
    }
}
