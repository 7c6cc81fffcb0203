package org.curfs.protocol.meta;

/**
 * What {@code df} tells, in bytes of files: parity and reserves are already taken off, and disks that share a device
 * count its space once.
 */
public record Capacity(long totalBytes, long usedBytes, long availableBytes, long inodes) {}
