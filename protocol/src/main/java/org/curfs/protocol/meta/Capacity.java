package org.curfs.protocol.meta;

/**
 * The pool's size and usage, as {@code df} reports them. The figures are bytes of file data: parity and reserves are
 * already taken off, and disks that share a device count its space once.
 */
public record Capacity(long totalBytes, long usedBytes, long availableBytes, long inodes) {}
