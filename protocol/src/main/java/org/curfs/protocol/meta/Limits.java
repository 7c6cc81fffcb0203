package org.curfs.protocol.meta;

/** The largest names, links, extended attributes and files that the file system allows. */
public final class Limits {
    public static final int NAME_BYTES = 255;
    public static final int SYMLINK_BYTES = 4095;
    public static final int FILE_LINKS = 65_000;
    public static final int XATTR_VALUE_BYTES = 64 * 1024;
    /** All the names of one inode's extended attributes, each with a terminator: the most that Linux can list. */
    public static final int XATTR_LIST_BYTES = 64 * 1024;
    /** All the names and values of one inode's extended attributes. */
    public static final int XATTR_TOTAL_BYTES = 128 * 1024;

    public static final long FILE_BYTES = 1L << 50;

    private Limits() {}
}
