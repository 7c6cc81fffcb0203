package org.curfs.fuse.wire;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.wire.Layouts.FlushIn;
import org.curfs.fuse.wire.Layouts.InterruptIn;
import org.curfs.fuse.wire.Layouts.LkIn;
import org.curfs.fuse.wire.Layouts.ReleaseIn;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.FileLock.Mode;
import org.curfs.volume.SharedVolume;

/** {@code fcntl} and {@code flock} locks on a pool that other clients share. A blocking one asks again and again. */
final class LockRequests {
    private static final int LONGEST_PAUSE_MILLIS = 32;
    /** The volume fills in the real one. */
    private static final SessionId THIS_SESSION = new SessionId(0);

    private record Owner(long token, boolean whole) {}

    private final SharedVolume volume;
    private final Kernel kernel;
    private final KernelPages pages;
    /** Whether each blocked request has been interrupted. */
    private final Map<Long, Boolean> blocked = new ConcurrentHashMap<>();
    /** The handle through which each owner last locked a file. The kernel sends no unlock when that is closed. */
    private final Map<InodeId, Map<Owner, Long>> owners = new HashMap<>();

    LockRequests(SharedVolume volume, Kernel kernel, KernelPages pages) {
        this.volume = volume;
        this.kernel = kernel;
        this.pages = pages;
    }

    void test(Request request) {
        kernel.answer(
                request,
                volume.lock(read(request), true),
                conflict -> kernel.send(
                        request,
                        Reply.start()
                                .append(Layouts.FileLock.BYTES)
                                .int64(
                                        Layouts.FileLock.START,
                                        conflict.map(FileLock::start).orElse(0L))
                                .int64(
                                        Layouts.FileLock.END,
                                        conflict.map(FileLock::last).orElse(0L))
                                .int32(
                                        Layouts.FileLock.TYPE,
                                        conflict.map(FileLock::mode)
                                                .orElse(Mode.UNLOCK)
                                                .ordinal())
                                .int32(
                                        Layouts.FileLock.PID,
                                        conflict.map(FileLock::pid).orElse(0))));
    }

    void set(Request request, boolean block) {
        FileLock lock = read(request);
        if (lock.mode() != Mode.UNLOCK) {
            remember(lock, request.int64(LkIn.FH));
        }
        if (block) {
            blocked.put(request.unique, false);
        }
        // As on a local disk, flock drops its lock before it changes it, so two that upgrade cannot deadlock.
        CompletableFuture<?> ready = lock.whole() && lock.mode() == Mode.EXCLUSIVE
                ? volume.lock(lock, true)
                        .thenCompose(conflict -> conflict.isEmpty()
                                ? Futures.done()
                                : unlock(lock.inode(), new Owner(lock.owner(), true)))
                : Futures.done();
        CompletableFuture<Integer> errno =
                ready.thenCompose(_ -> attempt(request, lock)).whenComplete((_, _) -> blocked.remove(request.unique));
        kernel.answer(request, errno, result -> kernel.refuse(request, result));
    }

    /** Whoever gets a lock must see what was written under it before. */
    private CompletableFuture<Integer> attempt(Request request, FileLock lock) {
        CompletableFuture<Integer> errno = new CompletableFuture<>();
        ask(request, lock, 1, errno);
        return errno;
    }

    private void ask(Request request, FileLock lock, int pauseMillis, CompletableFuture<Integer> errno) {
        Futures.listen(
                volume.lock(lock, false),
                conflict -> {
                    Boolean interrupted = blocked.get(request.unique);
                    if (conflict.isEmpty()) {
                        Futures.forward(pages.whenCurrent(lock.inode()).thenApply(_ -> 0), errno);
                    } else if (interrupted == null || interrupted) {
                        errno.complete(interrupted == null ? Errno.EAGAIN : Errno.EINTR);
                    } else {
                        CompletableFuture.delayedExecutor(pauseMillis, TimeUnit.MILLISECONDS, Runnable::run)
                                .execute(() ->
                                        ask(request, lock, Math.min(LONGEST_PAUSE_MILLIS, 2 * pauseMillis), errno));
                    }
                },
                errno::completeExceptionally);
    }

    /** An interrupt can overtake its request on another reader. The kernel repeats one that gets EAGAIN. */
    void interrupt(Request request) {
        long unique = request.int64(InterruptIn.UNIQUE);
        if (blocked.replace(unique, true) == null) {
            CompletableFuture.delayedExecutor(LONGEST_PAUSE_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
                    .execute(() -> kernel.refuse(request, Errno.EAGAIN));
        }
    }

    /** A process that closes any descriptor of a file loses its {@code fcntl} locks on it. */
    Supplier<CompletableFuture<Done>> afterFlush(Request request) {
        Owner closing = new Owner(request.int64(FlushIn.LOCK_OWNER), false);
        return () -> unlockAll(request.inode, (owner, _) -> owner.equals(closing));
    }

    CompletableFuture<Done> release(Request request) {
        long handle = request.int64(ReleaseIn.FH);
        return unlockAll(request.inode, (_, through) -> through == handle);
    }

    private synchronized void remember(FileLock lock, long handle) {
        owners.computeIfAbsent(lock.inode(), _ -> new HashMap<>()).put(new Owner(lock.owner(), lock.whole()), handle);
    }

    private CompletableFuture<Done> unlockAll(InodeId inode, BiPredicate<Owner, Long> which) {
        List<Owner> leaving;
        synchronized (this) {
            Map<Owner, Long> known = owners.getOrDefault(inode, new HashMap<>());
            leaving = known.entrySet().stream()
                    .filter(entry -> which.test(entry.getKey(), entry.getValue()))
                    .map(Map.Entry::getKey)
                    .toList();
            leaving.forEach(known::remove);
            if (known.isEmpty()) {
                owners.remove(inode);
            }
        }
        return Futures.all(leaving.stream().map(owner -> unlock(inode, owner)).toList());
    }

    private CompletableFuture<Done> unlock(InodeId inode, Owner owner) {
        return volume.lock(
                        new FileLock(
                                inode, THIS_SESSION, owner.token(), owner.whole(), Mode.UNLOCK, 0, Long.MAX_VALUE, 0),
                        false)
                .thenApply(_ -> Done.DONE);
    }

    private static FileLock read(Request request) {
        int type = request.int32(LkIn.LK + Layouts.FileLock.TYPE);
        if (type < 0 || type >= Mode.values().length) {
            throw Fault.INVALID.because("There is no such type of lock.");
        }
        return new FileLock(
                request.inode,
                THIS_SESSION,
                request.int64(LkIn.OWNER),
                (request.int32(LkIn.LK_FLAGS) & Bits.FUSE_LK_FLOCK) != 0,
                Mode.values()[type],
                request.int64(LkIn.LK + Layouts.FileLock.START),
                request.int64(LkIn.LK + Layouts.FileLock.END),
                request.int32(LkIn.LK + Layouts.FileLock.PID));
    }
}
