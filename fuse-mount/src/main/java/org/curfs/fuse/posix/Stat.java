package org.curfs.fuse.posix;

import java.time.Instant;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;

/** Converts sizes and times to the units of {@code stat} and {@code statfs}. */
public final class Stat {
    public static final int BLOCK_BYTES = 4096;

    private static final int SECTOR_BYTES = 512;

    private Stat() {}

    /** The {@code st_blocks} of an inode. */
    public static long sectors(Attributes attributes) {
        return attributes.blocks() * (BLOCK_BYTES / SECTOR_BYTES);
    }

    public static long totalBlocks(Capacity capacity) {
        return capacity.totalBytes() / BLOCK_BYTES;
    }

    /** {@code df} shows the total less this as used. */
    public static long freeBlocks(Capacity capacity) {
        return Math.max(0, totalBlocks(capacity) - Math.ceilDiv(capacity.usedBytes(), BLOCK_BYTES));
    }

    /**
     * The blocks available to programs. This is also given as the number of free inodes: there is no table to run out,
     * and a small file takes a block.
     */
    public static long availableBlocks(Capacity capacity) {
        return capacity.availableBytes() / BLOCK_BYTES;
    }

    /** A time given to {@code utimensat}, brought into range as Linux file systems do. */
    public static Instant time(long seconds, long nanos) {
        return Instant.ofEpochSecond(
                Math.clamp(seconds, Instant.MIN.getEpochSecond(), Instant.MAX.getEpochSecond()), nanos);
    }
}
