package org.curfs.fuse.linux;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.util.concurrent.locks.StampedLock;

/** An open {@code /dev/fuse}: one connection to the kernel. */
public final class FuseDevice implements AutoCloseable {
    private final int descriptor;

    /** Keeps a late reply from going to whichever file is given the descriptor's number next. */
    private final StampedLock closing = new StampedLock();

    private volatile boolean closed;

    FuseDevice(int descriptor) {
        this.descriptor = descriptor;
    }

    public static FuseDevice open() throws IOException {
        int result;
        try (Arena arena = Arena.ofConfined()) {
            result = Libc.OPEN.call(Libc.string(arena, "/dev/fuse"), OpenFlags.READ_WRITE | OpenFlags.CLOSE_ON_EXEC);
        }
        if (result >= 0) {
            return new FuseDevice(result);
        }
        throw new IOException(
                switch (-result) {
                    case Errno.ENOENT, Errno.ENODEV ->
                        "There is no /dev/fuse; run 'modprobe fuse' as root,"
                                + " or start the container with '--device /dev/fuse'.";
                    case Errno.EACCES, Errno.EPERM ->
                        "You have no access to /dev/fuse; mount as root, or have root run 'chmod 666 /dev/fuse'.";
                    default -> "Cannot open /dev/fuse (" + Errno.describe(-result) + "); check that FUSE works here.";
                });
    }

    public int descriptor() {
        return descriptor;
    }

    /** Waits for a request. Answers with its length, or a negated errno: {@code ENODEV} once the mount is gone. */
    public int read(MemorySegment buffer) {
        int result;
        do {
            result = transfer(Libc.READ, buffer);
            // ENOENT: the request was withdrawn while it was being read.
        } while (result == -Errno.ENOENT);
        return result;
    }

    /** Sends one whole message. Answers with its length, or a negated errno. */
    public int write(MemorySegment message) {
        return transfer(Libc.WRITE, message);
    }

    private int transfer(Libc function, MemorySegment buffer) {
        long stamp = closing.readLock();
        try {
            return closed
                    ? -Errno.ENODEV
                    : function.callThroughSignals(descriptor, buffer.address(), buffer.byteSize());
        } finally {
            closing.unlockRead(stamp);
            Reference.reachabilityFence(buffer);
        }
    }

    /** Gives the descriptor to a library that will close it. */
    public int handOver() {
        closed = true;
        return descriptor;
    }

    /** Waits for readers, so the mount must have ended if there are any. */
    @Override
    public void close() {
        long stamp = closing.writeLock();
        try {
            if (!closed) {
                closed = true;
                Libc.CLOSE.call(descriptor);
            }
        } finally {
            closing.unlockWrite(stamp);
        }
    }
}
