package org.curfs.fuse.wire;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.posix.Allocation;
import org.curfs.fuse.wire.Layouts.FallocateIn;
import org.curfs.fuse.wire.Layouts.LseekIn;
import org.curfs.fuse.wire.Layouts.LseekOut;
import org.curfs.fuse.wire.Layouts.OpenIn;
import org.curfs.fuse.wire.Layouts.OpenOut;
import org.curfs.fuse.wire.Layouts.ReadIn;
import org.curfs.fuse.wire.Layouts.ReleaseIn;
import org.curfs.fuse.wire.Layouts.WriteIn;
import org.curfs.fuse.wire.Layouts.WriteOut;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.volume.MemoryBudget;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Requests about a file's bytes. */
final class FileRequests {
    private static final int SEEK_DATA = 3;
    private static final int SEEK_HOLE = 4;

    /**
     * How long a direct write waits for the kernel to drop pages. Asynchronous writes can take up all of the kernel's
     * background requests, and a page that is waiting to be read by one more would then never be free.
     */
    private static final long DROP_PAGES_MILLIS = 1000;

    private final Volume volume;
    private final Kernel kernel;
    private final AccessTimes accessTimes;
    private final Privileges privileges;
    private final @Nullable Sharing sharing;
    private final Caching caching;
    private final SyncHabits habits = new SyncHabits();
    private final KernelPages pages;

    /** Bytes for reads and writes. When they run out, the threads that read requests wait, and so the kernel does. */
    private final Semaphore memory = new Semaphore(MemoryBudget.ofThisProcess().requestBytes(), true);

    FileRequests(
            Volume volume,
            Kernel kernel,
            KernelPages pages,
            AccessTimes accessTimes,
            Privileges privileges,
            Handshake handshake,
            @Nullable Sharing sharing) {
        this.sharing = sharing;
        this.volume = volume;
        this.kernel = kernel;
        this.accessTimes = accessTimes;
        this.privileges = privileges;
        this.caching = new Caching(handshake);
        this.pages = pages;
    }

    void open(Request request) {
        int flags = request.int32(OpenIn.FLAGS);
        CompletableFuture<Done> held = sharing == null ? Futures.done() : sharing.open(request.inode);
        kernel.answer(request, held.thenCompose(_ -> accessTimes.opened(request.inode, flags)), touched -> {
            if (touched) {
                kernel.invalidateAttributes(request.inode);
            }
            kernel.send(request, appendOpened(Reply.start(), request.inode, flags));
        });
    }

    CompletableFuture<Attributes> opened(CompletableFuture<Attributes> created, int openFlags) {
        return sharing == null ? created : sharing.opened(created, openFlags);
    }

    void flush(Request request) {
        Supplier<CompletableFuture<Done>> unlock = sharing == null ? Futures::done : sharing.locks.afterFlush(request);
        CompletableFuture<Done> flushed = volume.flush(request.inode);
        kernel.acknowledge(
                request, Futures.settled(flushed).thenCompose(_ -> unlock.get()).thenCompose(_ -> flushed));
    }

    /** The page cache would split an append, and other clients' appends could then land in the middle of it. */
    Reply appendOpened(Reply reply, InodeId inode, int openFlags) {
        long handle = caching.open(inode, openFlags, sharing != null && OpenFlags.appends(openFlags));
        int behaviour = (caching.keepsPages(inode) ? Bits.FOPEN_KEEP_CACHE : 0)
                | (Caching.isDirect(handle) ? Bits.FOPEN_DIRECT_IO | Bits.FOPEN_PARALLEL_DIRECT_WRITES : 0)
                | (OpenFlags.readOnly(openFlags) && sharing == null ? Bits.FOPEN_NOFLUSH : 0);
        return reply.append(OpenOut.BYTES).int64(OpenOut.FH, handle).int32(OpenOut.OPEN_FLAGS, behaviour);
    }

    void release(Request request) {
        caching.release(request.inode, request.int64(ReleaseIn.FH));
        kernel.acknowledge(request, sharing == null ? Futures.done() : sharing.release(request));
    }

    void sync(Request request) {
        habits.noteSync(request.caller, request.inode);
        kernel.acknowledge(request, volume.sync(request.inode));
    }

    void forget(InodeId inode) {
        caching.forget(inode);
        volume.forget(inode);
    }

    /** The kernel drops its cached access time after each read, so it needs no telling. */
    void read(Request request) {
        long offset = request.int64(ReadIn.OFFSET);
        int size = request.size(ReadIn.SIZE);
        if ((request.int32(ReadIn.READ_FLAGS) & Bits.FUSE_READ_LOCKOWNER) == 0) {
            caching.notePagesRead(request.inode);
        }
        var _ = accessTimes.read(request.inode, request.int32(ReadIn.FLAGS));
        kernel.answer(
                request,
                transfer(request.inode, offset, size, () -> volume.read(request.inode, offset, size)),
                bytes -> kernel.send(request, Reply.start().append(bytes)));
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

    void write(Request request) {
        InodeId inode = request.inode;
        long offset = request.int64(WriteIn.OFFSET);
        int size = request.size(WriteIn.SIZE);
        int writeFlags = request.int32(WriteIn.WRITE_FLAGS);
        int openFlags = request.int32(WriteIn.FLAGS);
        boolean mapped = (writeFlags & Bits.FUSE_WRITE_CACHE) != 0;
        boolean direct = !mapped && Caching.isDirect(request.int64(WriteIn.FH));
        boolean pastCache = direct || (!mapped && OpenFlags.direct(openFlags));
        boolean syncFollows = !mapped && habits.noteWrite(request.caller, inode);

        CompletableFuture<Done> work = transfer(inode, offset, size, () -> {
            byte[] bytes = request.bytes(WriteIn.BYTES, size);
            CompletableFuture<Done> plain = direct ? privileges.dropCapabilities(inode) : Futures.done();
            if ((writeFlags & Bits.FUSE_WRITE_KILL_SUIDGID) != 0) {
                plain = plain.thenCompose(_ -> privileges.dropSetId(inode, request.caller));
            }
            return plain.thenCompose(_ -> sharing != null && !mapped && OpenFlags.appends(openFlags)
                    ? sharing.append(inode, offset, bytes)
                    : volume.write(inode, offset, bytes));
        });
        if (pastCache) {
            work = work.thenCompose(_ -> afterDirectWrite(inode, offset, size));
        }
        // The kernel follows an O_SYNC write with an fsync only if the write went through the page cache, or was a
        // blocking O_DIRECT one on a cached handle. A request does not say whether it blocks, so those sync twice.
        if (pastCache && OpenFlags.synced(openFlags)) {
            work = work.thenCompose(_ -> volume.sync(inode));
        } else if (syncFollows) {
            work = work.thenCompose(_ -> syncAhead(inode, direct));
        }
        kernel.answer(
                request,
                work,
                _ -> kernel.send(request, Reply.start().append(WriteOut.BYTES).int32(WriteOut.SIZE, size)));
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
     * The kernel runs direct writes side by side but syncs one by one, so such writes wait here and share a commit. A
     * failure is left for the sync itself to meet.
     */
    private CompletableFuture<Done> syncAhead(InodeId inode, boolean wait) {
        CompletableFuture<Done> synced = Futures.settled(volume.sync(inode));
        return wait ? synced : Futures.done();
    }

    void allocate(Request request) {
        int mode = request.int32(FallocateIn.MODE);
        long offset = request.int64(FallocateIn.OFFSET);
        long length = request.int64(FallocateIn.LENGTH);
        CompletableFuture<Done> plain =
                request.caller.isRoot() ? Futures.done() : privileges.dropSetId(request.inode, request.caller);
        kernel.acknowledge(
                request, plain.thenCompose(_ -> Allocation.apply(volume, request.inode, mode, offset, length)));
    }

    void seek(Request request) {
        long offset = request.int64(LseekIn.OFFSET);
        int whence = request.int32(LseekIn.WHENCE);
        if (whence != SEEK_DATA && whence != SEEK_HOLE) {
            throw Fault.INVALID.because("Only data and holes can be sought.");
        }
        if (offset < 0) {
            throw Fault.PAST_END.because("Nothing lies before the start of a file.");
        }
        kernel.answer(
                request,
                caching.mayHaveDirtyPages(request.inode)
                        ? new MappedSeek(volume, pages, request.inode, offset).find(whence == SEEK_DATA)
                        : volume.seek(request.inode, offset, whence == SEEK_DATA),
                found -> kernel.send(
                        request, Reply.start().append(LseekOut.BYTES).int64(LseekOut.OFFSET, found)));
    }
}
