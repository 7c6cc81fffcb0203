package org.curfs.fuse.linux;

import org.curfs.common.Internal;

/** Tests the flags that a program gave to {@code open(2)}. */
public final class OpenFlags {
    static final int READ_WRITE = 2;
    static final int CLOSE_ON_EXEC = 02000000;

    private static final int ACCESS_MODE = 3;
    private static final int EXCLUSIVE = 0200;
    private static final int APPEND = 02000;
    private static final int DSYNC = 010000;
    private static final int NOATIME = 01000000;
    private static final int DIRECT = switch (System.getProperty("os.arch", "")) {
        case "aarch64" -> 0200000;
        case "ppc64", "ppc64le" -> 0400000;
        default -> 040000;
    };

    private OpenFlags() {}

    public static boolean readOnly(int flags) {
        return (flags & ACCESS_MODE) == 0;
    }

    /** Only through such a descriptor can a shared mapping change the file. */
    @Internal
    public static boolean readsAndWrites(int flags) {
        return (flags & ACCESS_MODE) == READ_WRITE;
    }

    public static boolean exclusive(int flags) {
        return (flags & EXCLUSIVE) != 0;
    }

    public static boolean appends(int flags) {
        return (flags & APPEND) != 0;
    }

    public static boolean direct(int flags) {
        return (flags & DIRECT) != 0;
    }

    /** True for {@code O_SYNC} too, which includes {@code O_DSYNC}. */
    public static boolean synced(int flags) {
        return (flags & DSYNC) != 0;
    }

    public static boolean keepsAccessTime(int flags) {
        return (flags & NOATIME) != 0;
    }
}
