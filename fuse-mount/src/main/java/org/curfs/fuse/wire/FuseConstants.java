package org.curfs.fuse.wire;

/** The constants of {@code linux/fuse.h}, under its names. A test compiles them against the header. */
final class FuseConstants {
    static final int FUSE_KERNEL_VERSION = 7;

    static final long FUSE_ASYNC_READ = 1L;
    static final long FUSE_POSIX_LOCKS = 1L << 1;
    static final long FUSE_FLOCK_LOCKS = 1L << 10;
    static final long FUSE_EXPORT_SUPPORT = 1L << 4;
    static final long FUSE_BIG_WRITES = 1L << 5;
    static final long FUSE_DONT_MASK = 1L << 6;
    static final long FUSE_DO_READDIRPLUS = 1L << 13;
    static final long FUSE_READDIRPLUS_AUTO = 1L << 14;
    static final long FUSE_ASYNC_DIO = 1L << 15;
    static final long FUSE_PARALLEL_DIROPS = 1L << 18;
    static final long FUSE_POSIX_ACL = 1L << 20;
    static final long FUSE_MAX_PAGES = 1L << 22;
    static final long FUSE_CACHE_SYMLINKS = 1L << 23;
    static final long FUSE_EXPLICIT_INVAL_DATA = 1L << 25;
    static final long FUSE_HANDLE_KILLPRIV_V2 = 1L << 28;
    static final long FUSE_SETXATTR_EXT = 1L << 29;
    static final long FUSE_INIT_EXT = 1L << 30;
    static final long FUSE_DIRECT_IO_ALLOW_MMAP = 1L << 36;

    static final int FATTR_MODE = 1;
    static final int FATTR_UID = 1 << 1;
    static final int FATTR_GID = 1 << 2;
    static final int FATTR_SIZE = 1 << 3;
    static final int FATTR_ATIME = 1 << 4;
    static final int FATTR_MTIME = 1 << 5;
    static final int FATTR_ATIME_NOW = 1 << 7;
    static final int FATTR_MTIME_NOW = 1 << 8;
    static final int FATTR_KILL_SUIDGID = 1 << 11;

    static final int FOPEN_DIRECT_IO = 1;
    static final int FOPEN_KEEP_CACHE = 1 << 1;
    static final int FOPEN_NOFLUSH = 1 << 5;
    static final int FOPEN_PARALLEL_DIRECT_WRITES = 1 << 6;

    static final int FUSE_LK_FLOCK = 1;

    static final int FUSE_READ_LOCKOWNER = 1 << 1;
    static final int FUSE_WRITE_CACHE = 1;
    static final int FUSE_WRITE_KILL_SUIDGID = 1 << 2;

    static final int FUSE_SETXATTR_ACL_KILL_SGID = 1;
    static final int FUSE_COMPAT_SETXATTR_IN_SIZE = 8;

    static final int FUSE_NOTIFY_INVAL_INODE = 2;

    private FuseConstants() {}
}
