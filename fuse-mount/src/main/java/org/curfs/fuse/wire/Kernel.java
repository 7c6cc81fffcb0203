package org.curfs.fuse.wire;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.wire.Layouts.NotifyInvalInodeOut;
import org.curfs.fuse.wire.Layouts.NotifyStoreOut;
import org.curfs.protocol.InodeId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends to the kernel, from whichever thread has the answer, with one write a message. */
final class Kernel {
    private static final Logger LOG = LoggerFactory.getLogger(Kernel.class);

    private final ToIntFunction<MemorySegment> device;

    /** @param device takes a message, and answers with its length or a negated errno */
    Kernel(ToIntFunction<MemorySegment> device) {
        this.device = device;
    }

    /** Replies when the work ends. A request left unanswered would hang its process, so any fault is answered. */
    <T> void answer(Request request, CompletableFuture<T> work, Consumer<T> reply) {
        var _ = work.handle((value, failure) -> {
            if (failure != null) {
                refuse(request, Errno.of(failure));
                return false;
            }
            try {
                reply.accept(value);
            } catch (Throwable e) {
                refuse(request, Errno.of(e));
            }
            return true;
        });
    }

    /** For work whose reply has no body. */
    void acknowledge(Request request, CompletableFuture<?> work) {
        answer(request, work, _ -> send(request, Reply.start()));
    }

    /** Answers whether the kernel took the reply. */
    boolean send(Request request, Reply reply) {
        request.count(true, reply.bodyBytes());
        return write(reply.finish(request.unique, 0));
    }

    void refuse(Request request, int errno) {
        request.count(false, 0);
        write(Reply.start().finish(request.unique, -errno));
    }

    /** Makes the kernel ask for an inode's attributes again. It keeps the pages, so this waits for no lock. */
    void invalidateAttributes(InodeId inode) {
        invalidate(inode, -1);
    }

    /** Drops the pages too. It waits for those that are being read or written, so never call it on the loop. */
    void invalidatePages(InodeId inode) {
        invalidate(inode, 0);
    }

    /** Puts bytes into the kernel's pages. It waits as {@link #invalidatePages} does. */
    void store(InodeId inode, long offset, byte[] bytes) {
        write(Reply.start()
                .append(NotifyStoreOut.BYTES)
                .int64(NotifyStoreOut.NODEID, inode.value())
                .int64(NotifyStoreOut.OFFSET, offset)
                .int32(NotifyStoreOut.SIZE, bytes.length)
                .append(bytes)
                .finish(0, Bits.FUSE_NOTIFY_STORE));
    }

    private void invalidate(InodeId inode, long pagesFrom) {
        write(Reply.start()
                .append(NotifyInvalInodeOut.BYTES)
                .int64(NotifyInvalInodeOut.INO, inode.value())
                .int64(NotifyInvalInodeOut.OFF, pagesFrom)
                .finish(0, Bits.FUSE_NOTIFY_INVAL_INODE));
    }

    private boolean write(MemorySegment message) {
        int result = device.applyAsInt(message);
        // ENOENT: the request or the inode is gone already. ENODEV: so is the mount.
        if (result < 0 && result != -Errno.ENOENT && result != -Errno.ENODEV) {
            LOG.error("The kernel refused a reply: {}", Errno.describe(-result));
        }
        return result >= 0;
    }
}
