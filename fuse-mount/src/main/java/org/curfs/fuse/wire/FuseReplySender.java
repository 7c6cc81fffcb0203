package org.curfs.fuse.wire;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.wire.FuseStructs.NotifyInvalInodeOut;
import org.curfs.protocol.InodeId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends replies and notifications to the kernel, from whichever thread has the answer, with one write for each message.
 */
final class FuseReplySender {
    private static final Logger LOG = LoggerFactory.getLogger(FuseReplySender.class);

    private final ToIntFunction<MemorySegment> device;

    /** @param device takes a message, and answers with its length or a negated errno */
    FuseReplySender(ToIntFunction<MemorySegment> device) {
        this.device = device;
    }

    /** Replies when the work ends. A request left unanswered would hang its process, so any fault is answered. */
    <T> void answer(FuseRequest request, CompletableFuture<T> work, Consumer<T> reply) {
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
    void acknowledge(FuseRequest request, CompletableFuture<?> work) {
        answer(request, work, _ -> send(request, FuseReply.start()));
    }

    /** Answers whether the kernel took the reply. */
    boolean send(FuseRequest request, FuseReply reply) {
        request.count(true, reply.bodyBytes());
        return write(reply.finish(request.unique, 0));
    }

    void refuse(FuseRequest request, int errno) {
        request.count(false, 0);
        write(FuseReply.start().finish(request.unique, -errno));
    }

    /** Makes the kernel ask for an inode's attributes again. It keeps the pages, so this waits for no lock. */
    void invalidateAttributes(InodeId inode) {
        invalidatePages(inode, -1, 0);
    }

    /**
     * Drops pages too, and first has the dirty ones written. It waits for those that are being read or written, so
     * never call it on the loop or on a thread that reads requests.
     *
     * @param length 0 for all up to the end of the file
     */
    void invalidatePages(InodeId inode, long offset, long length) {
        write(FuseReply.start()
                .append(NotifyInvalInodeOut.BYTES)
                .int64(NotifyInvalInodeOut.INO, inode.value())
                .int64(NotifyInvalInodeOut.OFF, offset)
                .int64(NotifyInvalInodeOut.LEN, length)
                .finish(0, FuseConstants.FUSE_NOTIFY_INVAL_INODE));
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
