package org.curfs.fuse.wire;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.posix.Allocation;
import org.curfs.fuse.wire.FuseStructs.FallocateIn;
import org.curfs.fuse.wire.FuseStructs.LseekIn;
import org.curfs.fuse.wire.FuseStructs.LseekOut;
import org.curfs.fuse.wire.FuseStructs.OpenIn;
import org.curfs.fuse.wire.FuseStructs.OpenOut;
import org.curfs.fuse.wire.FuseStructs.ReadIn;
import org.curfs.fuse.wire.FuseStructs.ReleaseIn;
import org.curfs.fuse.wire.FuseStructs.WriteIn;
import org.curfs.fuse.wire.FuseStructs.WriteOut;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.volume.MemoryBudget;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Handles the FUSE requests that open, read, write, sync and close files. */
final class FileRequests {
    private static final int SEEK_DATA = 3;
    private static final int SEEK_HOLE = 4;

    /**
     * How long a direct write waits for the kernel to drop pages. Asynchronous writes can take up all of the kernel's
     * background requests, and a page that is waiting to be read by one more would then never be free.
     */
    private static final long DROP_PAGES_MILLIS = 1000;

    private final Volume volume;
    private final FuseReplySender sender;
    private final AccessTimes accessTimes;
    private final Privileges privileges;
    private final @Nullable SharingPolicy sharing;
    private final PageCachePolicy caching;
    private final SyncPredictor syncPredictor = new SyncPredictor();
    private final DropBehind dropBehind = new DropBehind();
    private final PageInvalidator pages;

    /** Bytes for reads and writes. When they run out, the threads that read requests wait, and so the kernel does. */
    private final Semaphore memory = new Semaphore(MemoryBudget.ofThisProcess().requestBytes(), true);

    FileRequests(
            Volume volume,
            FuseReplySender sender,
            PageInvalidator pages,
            AccessTimes accessTimes,
            Privileges privileges,
            Handshake handshake,
            @Nullable SharingPolicy sharing) {
        this.sharing = sharing;
        this.volume = volume;
        this.sender = sender;
        this.accessTimes = accessTimes;
        this.privileges = privileges;
        this.caching = new PageCachePolicy(handshake);
        this.pages = pages;
    }

    void open(FuseRequest request) {
        int flags = request.int32(OpenIn.FLAGS);
        CompletableFuture<Done> held = sharing == null ? Futures.done() : sharing.open(request.inode);
        sender.answer(request, held.thenCompose(_ -> accessTimes.opened(request.inode, flags)), touched -> {
            if (touched) {
                sender.invalidateAttributes(request.inode);
            }
            sender.send(request, appendOpened(FuseReply.start(), request.inode, flags));
        });
    }

    CompletableFuture<Attributes> opened(CompletableFuture<Attributes> created, int openFlags) {
        return sharing == null ? created : sharing.opened(created, openFlags);
    }

    void flush(FuseRequest request) {
        Supplier<CompletableFuture<Done>> unlock = sharing == null ? Futures::done : sharing.locks.afterFlush(request);
        CompletableFuture<Done> flushed = volume.flush(request.inode);
        sender.acknowledge(
                request, Futures.settled(flushed).thenCompose(_ -> unlock.get()).thenCompose(_ -> flushed));
    }

    /**
     * Adds the reply to an open. On a shared pool, a file opened for appending bypasses the page cache: that would
     * split an append, and other clients' appends could then land in the middle of it.
     */
    FuseReply appendOpened(FuseReply reply, InodeId inode, int openFlags) {
        long handle = caching.open(inode, openFlags, sharing != null && OpenFlags.appends(openFlags));
        int behaviour = (caching.keepsPages(inode) ? FuseConstants.FOPEN_KEEP_CACHE : 0)
                | (PageCachePolicy.isDirect(handle)
                        ? FuseConstants.FOPEN_DIRECT_IO | FuseConstants.FOPEN_PARALLEL_DIRECT_WRITES
                        : 0)
                | (OpenFlags.readOnly(openFlags) && sharing == null ? FuseConstants.FOPEN_NOFLUSH : 0);
        return reply.append(OpenOut.BYTES).int64(OpenOut.FH, handle).int32(OpenOut.OPEN_FLAGS, behaviour);
    }

    void release(FuseRequest request) {
        caching.release(request.inode, request.int64(ReleaseIn.FH));
        sender.acknowledge(request, sharing == null ? Futures.done() : sharing.release(request));
    }

    void sync(FuseRequest request) {
        syncPredictor.noteSync(request.caller, request.inode);
        sender.acknowledge(request, volume.sync(request.inode));
    }

    void forget(InodeId inode) {
        caching.forget(inode);
        volume.forget(inode);
    }

    /** The kernel drops its cached access time after each read, so it needs no telling. */
    void read(FuseRequest request) {
        long offset = request.int64(ReadIn.OFFSET);
        int size = request.size(ReadIn.SIZE);
        if ((request.int32(ReadIn.READ_FLAGS) & FuseConstants.FUSE_READ_LOCKOWNER) == 0) {
            caching.notePagesRead(request.inode);
        }
        var _ = accessTimes.read(request.inode, request.int32(ReadIn.FLAGS));
        sender.answer(
                request,
                transfer(request.inode, offset, size, () -> volume.read(request.inode, offset, size)),
                bytes -> sender.send(request, FuseReply.start().append(bytes)));
    }

    /** Starts a read or a write, on this thread, once there is memory for its bytes. */
    private <T> CompletableFuture<T> transfer(
            InodeId inode, long offset, int size, Supplier<CompletableFuture<T>> start) {
        Runnable ended = sharing == null ? () -> {} : pages.noteBusy(inode, offset + size);
        memory.acquireUninterruptibly(size);
        return Futures.attempt(start).whenComplete((_, _) -> {
            memory.release(size);
            ended.run();
        });
    }

    void write(FuseRequest request) {
        InodeId inode = request.inode;
        long offset = request.int64(WriteIn.OFFSET);
        int size = request.size(WriteIn.SIZE);
        int writeFlags = request.int32(WriteIn.WRITE_FLAGS);
        int openFlags = request.int32(WriteIn.FLAGS);
        boolean mapped = (writeFlags & FuseConstants.FUSE_WRITE_CACHE) != 0;
        boolean direct = !mapped && PageCachePolicy.isDirect(request.int64(WriteIn.FH));
        boolean pastCache = direct || (!mapped && OpenFlags.direct(openFlags));
        boolean syncFollows = !mapped && syncPredictor.noteWrite(request.caller, inode);

        CompletableFuture<Done> work = transfer(inode, offset, size, () -> {
            byte[] bytes = request.bytes(WriteIn.BYTES, size);
            CompletableFuture<Done> plain = direct ? privileges.dropCapabilities(inode) : Futures.done();
            if ((writeFlags & FuseConstants.FUSE_WRITE_KILL_SUIDGID) != 0) {
                plain = plain.thenCompose(_ -> privileges.dropSetId(inode, request.caller));
            }
            return plain.thenCompose(_ -> sharing != null && !mapped && OpenFlags.appends(openFlags)
                    ? sharing.append(inode, offset, bytes)
                    : volume.write(inode, offset, bytes));
        });
        if (pastCache) {
            work = work.thenCompose(_ -> afterDirectWrite(inode, offset, size));
        } else if (!mapped) {
            dropBehind
                    .noteWrite(inode, offset, size)
                    .ifPresent(old -> Futures.detach(pages.drop(inode, old.offset(), old.length()), "drop pages"));
        }
        // The kernel follows an O_SYNC write with an fsync only if the write went through the page cache, or was a
        // blocking O_DIRECT one on a cached handle. A request does not say whether it blocks, so those sync twice.
        if (pastCache && OpenFlags.synced(openFlags)) {
            work = work.thenCompose(_ -> volume.sync(inode));
        } else if (syncFollows) {
            work = work.thenCompose(_ -> syncAhead(inode, direct));
        }
        sender.answer(
                request,
                work,
                _ -> sender.send(
                        request, FuseReply.start().append(WriteOut.BYTES).int32(WriteOut.SIZE, size)));
    }

    /**
     * The kernel drops cached pages before a direct write, but not always after it. A read or a page fault in between
     * would leave the old bytes cached, and a mapping could even write them back.
     */
    private CompletableFuture<Done> afterDirectWrite(InodeId inode, long offset, int size) {
        return caching.noteDirectWrite(inode)
                ? pages.drop(inode, offset, size).completeOnTimeout(Done.DONE, DROP_PAGES_MILLIS, TimeUnit.MILLISECONDS)
                : Futures.done();
    }

    /**
     * Starts a sync that the writer is expected to ask for next. The kernel runs direct writes side by side but syncs
     * one by one, so such writes wait here and share a commit. A failure is left for the real sync to report.
     */
    private CompletableFuture<Done> syncAhead(InodeId inode, boolean wait) {
        CompletableFuture<Done> synced = Futures.settled(volume.sync(inode));
        return wait ? synced : Futures.done();
    }

    void allocate(FuseRequest request) {
        int mode = request.int32(FallocateIn.MODE);
        long offset = request.int64(FallocateIn.OFFSET);
        long length = request.int64(FallocateIn.LENGTH);
        CompletableFuture<Done> plain =
                request.caller.isRoot() ? Futures.done() : privileges.dropSetId(request.inode, request.caller);
        sender.acknowledge(
                request, plain.thenCompose(_ -> Allocation.apply(volume, request.inode, mode, offset, length)));
    }

    void seek(FuseRequest request) {
        long offset = request.int64(LseekIn.OFFSET);
        int whence = request.int32(LseekIn.WHENCE);
        if (whence != SEEK_DATA && whence != SEEK_HOLE) {
            throw Fault.INVALID.because("Only data and holes can be sought.");
        }
        if (offset < 0) {
            throw Fault.PAST_END.because("Nothing lies before the start of a file.");
        }
        sender.answer(
                request,
                caching.mayHaveDirtyPages(request.inode)
                        ? new MappedSeek(volume, pages, request.inode, offset).find(whence == SEEK_DATA)
                        : volume.seek(request.inode, offset, whence == SEEK_DATA),
                found -> sender.send(
                        request, FuseReply.start().append(LseekOut.BYTES).int64(LseekOut.OFFSET, found)));
    }
}
