package org.curfs.fuse.wire;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.curfs.fuse.linux.Errno;
import org.curfs.fuse.wire.FuseStructs.FlushIn;
import org.curfs.fuse.wire.FuseStructs.InterruptIn;
import org.curfs.fuse.wire.FuseStructs.LkIn;
import org.curfs.fuse.wire.FuseStructs.ReleaseIn;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.FileLock.Mode;
import org.curfs.volume.SharedVolume;

/**
 * Handles {@code fcntl} and {@code flock} locks on a pool that other clients share. A blocking request polls the meta
 * server.
 */
final class LockRequests {
    private static final int LONGEST_PAUSE_MILLIS = 32;
    /** The volume fills in the real one. */
    private static final SessionId THIS_SESSION = new SessionId(0);

    private record Owner(long token, boolean whole) {}

    private final SharedVolume volume;
    private final FuseReplySender sender;
    private final PageInvalidator pages;
    /** Whether each blocked request has been interrupted. */
    private final Map<Long, Boolean> blocked = new ConcurrentHashMap<>();
    /** The handle through which each owner last locked a file. The kernel sends no unlock when that is closed. */
    private final Map<InodeId, Map<Owner, Long>> owners = new HashMap<>();

    LockRequests(SharedVolume volume, FuseReplySender sender, PageInvalidator pages) {
        this.volume = volume;
        this.sender = sender;
        this.pages = pages;
    }

    void test(FuseRequest request) {
        sender.answer(request, volume.lock(read(request), true), conflict -> sender.send(request, describe(conflict)));
    }

    private static FuseReply describe(Optional<FileLock> conflict) {
        Mode mode = conflict.map(FileLock::mode).orElse(Mode.UNLOCK);
        return FuseReply.start()
                .append(FuseStructs.FileLock.BYTES)
                .int64(FuseStructs.FileLock.START, conflict.map(FileLock::start).orElse(0L))
                .int64(FuseStructs.FileLock.END, conflict.map(FileLock::last).orElse(0L))
                .int32(FuseStructs.FileLock.TYPE, mode.ordinal())
                .int32(FuseStructs.FileLock.PID, conflict.map(FileLock::pid).orElse(0));
    }

    void set(FuseRequest request, boolean block) {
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
        sender.answer(request, errno, result -> sender.refuse(request, result));
    }

    /**
     * Takes the lock, and returns 0 or an errno. It succeeds only once the kernel's old pages are gone, since whoever
     * gets a lock must see what was written under it before.
     */
    private CompletableFuture<Integer> attempt(FuseRequest request, FileLock lock) {
        CompletableFuture<Integer> errno = new CompletableFuture<>();
        ask(request, lock, 1, errno);
        return errno;
    }

    private void ask(FuseRequest request, FileLock lock, int pauseMillis, CompletableFuture<Integer> errno) {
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
    void interrupt(FuseRequest request) {
        long unique = request.int64(InterruptIn.UNIQUE);
        if (blocked.replace(unique, true) == null) {
            CompletableFuture.delayedExecutor(LONGEST_PAUSE_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
                    .execute(() -> sender.refuse(request, Errno.EAGAIN));
        }
    }

    /** A process that closes any descriptor of a file loses its {@code fcntl} locks on it. */
    Supplier<CompletableFuture<Done>> afterFlush(FuseRequest request) {
        Owner closing = new Owner(request.int64(FlushIn.LOCK_OWNER), false);
        return () -> unlockAll(request.inode, (owner, _) -> owner.equals(closing));
    }

    CompletableFuture<Done> release(FuseRequest request) {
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

    private static FileLock read(FuseRequest request) {
        int type = request.int32(LkIn.LK + FuseStructs.FileLock.TYPE);
        if (type < 0 || type >= Mode.values().length) {
            throw Fault.INVALID.because("There is no such type of lock.");
        }
        return new FileLock(
                request.inode,
                THIS_SESSION,
                request.int64(LkIn.OWNER),
                (request.int32(LkIn.LK_FLAGS) & FuseConstants.FUSE_LK_FLOCK) != 0,
                Mode.values()[type],
                request.int64(LkIn.LK + FuseStructs.FileLock.START),
                request.int64(LkIn.LK + FuseStructs.FileLock.END),
                request.int32(LkIn.LK + FuseStructs.FileLock.PID));
    }
}
