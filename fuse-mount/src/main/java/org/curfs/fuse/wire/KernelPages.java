package org.curfs.fuse.wire;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;

/** Drops the kernel's pages of files that other clients may change. That waits for reads, so it has its own thread. */
final class PageInvalidator {
    private final Kernel kernel;
    private final Executor thread = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("fuse-invalidate").daemon().factory());
    private final Map<InodeId, CompletableFuture<Done>> pending = new ConcurrentHashMap<>();

    PageInvalidator(Kernel kernel) {
        this.kernel = kernel;
    }

    void invalidate(InodeId inode) {
        CompletableFuture<Done> done = new CompletableFuture<>();
        var _ = pending.put(inode, done);
        thread.execute(() -> {
            kernel.invalidatePages(inode);
            pending.remove(inode, done);
            done.complete(Done.DONE);
        });
    }

    /** Ends when the kernel has no page of the file from before the last invalidation. */
    CompletableFuture<Done> whenCurrent(InodeId inode) {
        return pending.getOrDefault(inode, Futures.done());
    }
}
