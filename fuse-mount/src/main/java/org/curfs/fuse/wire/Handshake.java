package org.curfs.fuse.wire;

import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.linux.Libc;
import org.curfs.fuse.wire.FuseStructs.InitIn;
import org.curfs.fuse.wire.FuseStructs.InitOut;
import org.curfs.volume.MemoryBudget;

/** The FUSE features that the kernel and this frontend agreed on in the INIT request. */
record Handshake(long features) {
    static final int MAX_DATA_BYTES = MemoryBudget.ofThisProcess().largestRequestBytes();

    private static final int MINOR = 39;

    /** Linux 4.9, the first to enforce ACLs. */
    private static final int OLDEST_MINOR = 26;

    /**
     * Read-ahead, write-back of mapped pages and asynchronous direct I/O in flight at once. They leave half of the
     * memory for requests to the programs that are waiting.
     */
    private static final int BACKGROUND_REQUESTS =
            Math.min(64, MemoryBudget.ofThisProcess().requestBytes() / 2 / MAX_DATA_BYTES);

    /**
     * No write-back cache, which would hold written bytes for longer than the pool promises, and no remote locks,
     * since the kernel's own are right for one mount.
     */
    private static final long WANTED = FuseConstants.FUSE_ASYNC_READ
            | FuseConstants.FUSE_EXPORT_SUPPORT
            | FuseConstants.FUSE_BIG_WRITES
            | FuseConstants.FUSE_DONT_MASK
            | FuseConstants.FUSE_DO_READDIRPLUS
            | FuseConstants.FUSE_READDIRPLUS_AUTO
            | FuseConstants.FUSE_ASYNC_DIO
            | FuseConstants.FUSE_PARALLEL_DIROPS
            | FuseConstants.FUSE_POSIX_ACL
            | FuseConstants.FUSE_MAX_PAGES
            | FuseConstants.FUSE_CACHE_SYMLINKS
            | FuseConstants.FUSE_EXPLICIT_INVAL_DATA
            | FuseConstants.FUSE_HANDLE_KILLPRIV_V2
            | FuseConstants.FUSE_SETXATTR_EXT
            | FuseConstants.FUSE_INIT_EXT
            | FuseConstants.FUSE_DIRECT_IO_ALLOW_MMAP;

    /** Answers the kernel's first request. Each side then speaks the older of the two minor versions. */
    static Handshake answer(FuseRequest init, FuseReplySender sender, boolean shared) throws OldKernelException {
        int major = init.int32(InitIn.MAJOR);
        int minor = init.int32(InitIn.MINOR);
        if (major != FuseConstants.FUSE_KERNEL_VERSION || minor < OLDEST_MINOR) {
            sender.refuse(init, Errno.EPROTO);
            throw new OldKernelException("This kernel speaks FUSE " + major + "." + minor + ", and the native frontend"
                    + " needs 7." + OLDEST_MINOR + " (Linux 4.9) or a later 7.x; mount with --frontend jnr.");
        }
        long offered = Integer.toUnsignedLong(init.int32(InitIn.FLAGS));
        if ((offered & FuseConstants.FUSE_INIT_EXT) != 0) {
            offered |= (long) init.int32(InitIn.FLAGS2) << Integer.SIZE;
        }
        long features =
                offered & (WANTED | (shared ? FuseConstants.FUSE_POSIX_LOCKS | FuseConstants.FUSE_FLOCK_LOCKS : 0));
        sender.send(
                init,
                FuseReply.start()
                        .append(InitOut.BYTES)
                        .int32(InitOut.MAJOR, FuseConstants.FUSE_KERNEL_VERSION)
                        .int32(InitOut.MINOR, Math.min(minor, MINOR))
                        .int32(InitOut.MAX_READAHEAD, init.int32(InitIn.MAX_READAHEAD))
                        .int32(InitOut.FLAGS, (int) features)
                        .int32(InitOut.FLAGS2, (int) (features >>> Integer.SIZE))
                        .int16(InitOut.MAX_BACKGROUND, BACKGROUND_REQUESTS)
                        .int16(InitOut.CONGESTION_THRESHOLD, BACKGROUND_REQUESTS * 3 / 4)
                        .int32(InitOut.MAX_WRITE, MAX_DATA_BYTES)
                        .int32(InitOut.TIME_GRAN, 1)
                        .int16(InitOut.MAX_PAGES, Math.max(1, MAX_DATA_BYTES / Libc.GETPAGESIZE.call())));
        return new Handshake(features);
    }

    boolean has(long feature) {
        return (features & feature) != 0;
    }
}
