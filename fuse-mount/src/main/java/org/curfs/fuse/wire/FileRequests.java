package org.curfs.fuse.wire;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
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
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Requests about a file's bytes. A handle says how it is cached; the rest of it only tells it from the others. */
final class FileRequests {

    private static final int SEEK_DATA = 3;
    private static final int SEEK_HOLE = 4;

    private final Volume volume;
    private final Kernel kernel;
    private final AccessTimes accessTimes;
    private final Privileges privileges;
    private final @Nullable Sharing sharing;
    private final AtomicLong handles = new AtomicLong();

    private final Caching caching;
    private final SyncHabits habits = new SyncHabits();
    private final KernelPages pages;

    FileRequests(
            Volume volume,
            Kernel kernel,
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
        this.pages = new KernelPages(kernel);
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
        Caching.Mode mode = caching.open(inode, openFlags, sharing != null && OpenFlags.appends(openFlags));
        int behaviour = (mode != Caching.Mode.UNCACHED && caching.keepsPages(inode) ? Bits.FOPEN_KEEP_CACHE : 0)
                | (mode == Caching.Mode.CACHED ? 0 : Bits.FOPEN_DIRECT_IO | Bits.FOPEN_PARALLEL_DIRECT_WRITES)
                | (OpenFlags.readOnly(openFlags) && sharing == null ? Bits.FOPEN_NOFLUSH : 0);
        return reply.append(OpenOut.BYTES)
                .int64(OpenOut.FH, handles.incrementAndGet() << Caching.Mode.BITS | mode.ordinal())
                .int32(OpenOut.OPEN_FLAGS, behaviour);
    }

    void release(Request request) {
        caching.release(request.inode, Caching.Mode.of(request.int64(ReleaseIn.FH)));
        kernel.acknowledge(request, sharing == null ? Futures.done() : sharing.release(request));
    }

    void sync(Request request) {
        if (habits.noteSync(request.caller, request.inode)) {
            caching.noteSyncedWrites(request.inode);
        }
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
        caching.noteRead(request.inode, (request.int32(ReadIn.READ_FLAGS) & Bits.FUSE_READ_LOCKOWNER) == 0);
        var _ = accessTimes.read(request.inode, request.int32(ReadIn.FLAGS));
        kernel.answer(
                request,
                volume.read(request.inode, offset, size),
                bytes -> kernel.send(request, Reply.start().append(bytes)));
    }

    void write(Request request) {
        InodeId inode = request.inode;
        long offset = request.int64(WriteIn.OFFSET);
        int size = request.size(WriteIn.SIZE);
        int writeFlags = request.int32(WriteIn.WRITE_FLAGS);
        int openFlags = request.int32(WriteIn.FLAGS);
        boolean mapped = (writeFlags & Bits.FUSE_WRITE_CACHE) != 0;
        Caching.Mode mode = mapped ? Caching.Mode.CACHED : Caching.Mode.of(request.int64(WriteIn.FH));
        boolean direct = mode != Caching.Mode.CACHED;
        boolean pastCache = direct || (!mapped && OpenFlags.direct(openFlags));
        byte[] bytes = request.bytes(WriteIn.BYTES, size);
        caching.noteWrite(inode, offset, pastCache && mode != Caching.Mode.UNCACHED);
        boolean syncFollows = !mapped && habits.noteWrite(request.caller, inode);

        CompletableFuture<Done> work = direct ? privileges.dropCapabilities(inode) : Futures.done();
        if ((writeFlags & Bits.FUSE_WRITE_KILL_SUIDGID) != 0) {
            work = work.thenCompose(_ -> privileges.dropSetId(inode, request.caller));
        }
        work = work.thenCompose(_ -> sharing != null && !mapped && OpenFlags.appends(openFlags)
                ? sharing.append(inode, offset, bytes)
                : volume.write(inode, offset, bytes));
        if (mode == Caching.Mode.UNCACHED) {
            work = work.thenCompose(_ -> caching.isMapped(inode) ? pages.store(inode, offset, bytes) : Futures.done());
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
                volume.seek(request.inode, offset, whence == SEEK_DATA),
                found -> kernel.send(
                        request, Reply.start().append(LseekOut.BYTES).int64(LseekOut.OFFSET, found)));
    }
}
