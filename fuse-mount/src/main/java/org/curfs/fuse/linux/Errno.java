package org.curfs.fuse.linux;

import java.lang.foreign.MemorySegment;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The Linux error numbers that the FUSE code itself uses, and the translation of failures into them. The numbers for a
 * volume's failures are in {@link Fault}.
 */
public final class Errno {
    public static final int EPERM = 1;
    public static final int ENOENT = 2;
    public static final int EINTR = 4;
    public static final int EIO = 5;
    public static final int EAGAIN = 11;
    public static final int EACCES = 13;
    public static final int EBUSY = 16;
    public static final int ENODEV = 19;
    public static final int ENOTTY = 25;
    public static final int ENOSYS = 38;
    public static final int EPROTO = 71;

    private static final Logger LOG = LoggerFactory.getLogger(Errno.class);
    private static final int LONGEST_DESCRIPTION_BYTES = 1024;

    private Errno() {}

    /** The errno that a program gets for a failure. {@code EIO} explains nothing, so its cause is logged. */
    public static int of(Throwable failure) {
        Throwable cause = Futures.cause(failure);
        int errno = Fault.of(cause).errno();
        if (!(cause instanceof PoolException)) {
            LOG.error("A request failed unexpectedly.", cause);
        } else if (errno == EIO) {
            LOG.warn("A request failed: {}", cause.getMessage());
        }
        return errno;
    }

    public static String describe(int errno) {
        return MemorySegment.ofAddress(Libc.STRERROR.callForAddress(errno))
                .reinterpret(LONGEST_DESCRIPTION_BYTES)
                .getString(0);
    }
}
