package org.curfs.fuse.wire;

import java.util.concurrent.CompletableFuture;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.volume.SharedVolume;

/** What the frontend does differently when other clients use the pool too. */
final class SharingPolicy {
    final LockRequests locks;

    private final SharedVolume volume;
    private final PageInvalidator pages;

    SharingPolicy(SharedVolume volume, FuseReplySender sender, PageInvalidator pages) {
        this.volume = volume;
        this.pages = pages;
        this.locks = new LockRequests(volume, sender, pages);
        volume.onInvalidation(pages::invalidate);
    }

    /**
     * Opens a file with close-to-open consistency: it still exists, will go on existing, and the kernel has no old page
     * of it.
     */
    CompletableFuture<Done> open(InodeId inode) {
        return volume.open(inode)
                .thenCompose(_ -> orStale(volume.attributes(inode), Fault.NOT_FOUND)
                        .whenComplete((_, failure) -> {
                            if (failure != null) {
                                volume.close(inode);
                            }
                        })
                        .thenCompose(_ -> pages.whenCurrent(inode)));
    }

    /** Another client may have made the name since the kernel looked, which fails only an exclusive create. */
    CompletableFuture<Attributes> opened(CompletableFuture<Attributes> created, int openFlags) {
        return (OpenFlags.exclusive(openFlags) ? created : orStale(created, Fault.EXISTS))
                .thenCompose(file -> volume.open(file.inode()).thenApply(_ -> file));
    }

    CompletableFuture<Done> release(FuseRequest request) {
        return locks.release(request).whenComplete((_, _) -> volume.close(request.inode));
    }

    /**
     * Appends at the file's real end. The kernel picked its offset from the size that it last saw, so its pages are
     * dropped if that was wrong.
     */
    CompletableFuture<Done> append(InodeId inode, long offset, byte[] bytes) {
        return volume.append(inode, bytes).thenApply(actual -> {
            if (actual != offset) {
                pages.invalidate(inode);
            }
            return Done.DONE;
        });
    }

    /** {@code ESTALE} makes the kernel look the path up again. */
    static <T> CompletableFuture<T> orStale(CompletableFuture<T> work, Fault raced) {
        return work.exceptionallyCompose(
                Futures.recover(raced, () -> Fault.STALE_HANDLE.failed("Another client has changed this name.")));
    }
}
