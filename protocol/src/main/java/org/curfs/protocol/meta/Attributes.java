package org.curfs.protocol.meta;

import java.time.Instant;
import org.curfs.protocol.InodeId;

/**
 * An inode's attributes, as {@code stat} reports them.
 *
 * @param mode the type and permission bits of {@code st_mode}
 * @param device the {@code st_rdev} of a device node, in the kernel's 32-bit encoding
 * @param blocks how many 4 KiB blocks have been written or reserved
 */
public record Attributes(
        InodeId inode,
        int mode,
        int links,
        int uid,
        int gid,
        int device,
        long size,
        long blocks,
        Instant accessed,
        Instant modified,
        Instant changed) {
    public static final int TYPE_MASK = 0170000;
    public static final int SOCKET = 0140000;
    public static final int SYMLINK = 0120000;
    public static final int REGULAR = 0100000;
    public static final int BLOCK_DEVICE = 0060000;
    public static final int DIRECTORY = 0040000;
    public static final int CHARACTER_DEVICE = 0020000;
    public static final int FIFO = 0010000;

    public int type() {
        return mode & TYPE_MASK;
    }
}
