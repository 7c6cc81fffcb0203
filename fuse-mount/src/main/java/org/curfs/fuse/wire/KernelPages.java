package org.curfs.fuse.wire;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;

/** Drops or corrects the kernel's pages of a file. That waits for reads, so it has its own thread. */
final class KernelPages {
    private final Kernel kernel;
    private final Executor thread = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("fuse-pages").daemon().factory());
    private final Map<InodeId, CompletableFuture<Done>> pending = new ConcurrentHashMap<>();

    KernelPages(Kernel kernel) {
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

    CompletableFuture<Done> store(InodeId inode, long offset, byte[] bytes) {
        return CompletableFuture.supplyAsync(
                () -> {
                    kernel.store(inode, offset, bytes);
                    return Done.DONE;
                },
                thread);
    }

    /** Ends when the kernel has no page of the file from before the last invalidation. */
    CompletableFuture<Done> whenCurrent(InodeId inode) {
        return pending.getOrDefault(inode, Futures.done());
    }
}
