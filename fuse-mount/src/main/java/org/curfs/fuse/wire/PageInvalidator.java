package org.curfs.fuse.wire;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.curfs.fuse.linux.Libc;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;

/**
 * Has the kernel drop its pages of a file. The kernel goes through them in order, and waits at each one that is being
 * read or written, which takes long when the servers are out of reach. So a drop that waits keeps its thread, and
 * holds up neither other files nor the pages behind the one that it waits for.
 */
final class PageInvalidator {
    private static final long PAGE_BYTES = Libc.GETPAGESIZE.call();

    /** Drops of whole files run one at a time, unless one takes longer than this. */
    private static final long TURN_MILLIS = 5;

    private static final long LOOK_AGAIN_MILLIS = 100;

    private final FuseReplySender sender;
    private final Executor droppers = Executors.newCachedThreadPool(
            Thread.ofPlatform().name("fuse-pages-", 0).daemon().factory());
    private final ScheduledThreadPoolExecutor turns = new ScheduledThreadPoolExecutor(
            1, Thread.ofPlatform().name("fuse-pages").daemon().factory());
    private final Map<InodeId, CompletableFuture<Done>> pending = new ConcurrentHashMap<>();

    /** Where each read or write that is not answered yet ends. */
    private final Map<InodeId, List<Long>> busyEnds = new HashMap<>();

    PageInvalidator(FuseReplySender sender) {
        this.sender = sender;
    }

    /** Drops the pages of a range, after the dirty ones have been written. */
    CompletableFuture<Done> drop(InodeId inode, long offset, long length) {
        return CompletableFuture.supplyAsync(
                () -> {
                    sender.invalidatePages(inode, offset, length);
                    return Done.DONE;
                },
                droppers);
    }

    /** Drops all of a file's pages, because another client may change it. */
    void invalidate(InodeId inode) {
        CompletableFuture<Done> done = new CompletableFuture<>();
        var _ = pending.put(inode, done);
        turns.execute(() -> {
            CompletableFuture<Done> dropped = drop(inode, 0, 0).whenComplete((_, _) -> pending.remove(inode, done));
            Futures.forward(dropped, done);
            dropped.copy()
                    .completeOnTimeout(Done.DONE, TURN_MILLIS, TimeUnit.MILLISECONDS)
                    .join();
            dropBehindBusyPages(inode, done, new HashSet<>());
        });
    }

    private void dropBehindBusyPages(InodeId inode, CompletableFuture<Done> done, Set<Long> tried) {
        if (done.isDone()) {
            return;
        }
        for (long end : busyEndsOf(inode)) {
            if (tried.add(end)) {
                Futures.detach(drop(inode, Math.ceilDiv(end, PAGE_BYTES) * PAGE_BYTES, 0), "drop pages");
            }
        }
        var _ = turns.schedule(() -> dropBehindBusyPages(inode, done, tried), LOOK_AGAIN_MILLIS, TimeUnit.MILLISECONDS);
    }

    /** A request may keep the pages up to an offset locked. Answers with what to run when it ends. */
    synchronized Runnable noteBusy(InodeId inode, long end) {
        busyEnds.computeIfAbsent(inode, _ -> new ArrayList<>()).add(end);
        return () -> noteFree(inode, end);
    }

    private synchronized void noteFree(InodeId inode, Long end) {
        busyEnds.computeIfPresent(inode, (_, ends) -> ends.remove(end) && ends.isEmpty() ? null : ends);
    }

    private synchronized List<Long> busyEndsOf(InodeId inode) {
        return List.copyOf(busyEnds.getOrDefault(inode, List.of()));
    }

    /** Ends when the kernel has no page of the file from before the last invalidation. */
    CompletableFuture<Done> whenCurrent(InodeId inode) {
        return pending.getOrDefault(inode, Futures.done());
    }
}
