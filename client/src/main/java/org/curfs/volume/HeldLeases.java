package org.curfs.volume;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Access;
import org.curfs.protocol.meta.Lease;
import org.curfs.protocol.meta.LeaseRequest;
import org.jspecify.annotations.Nullable;

/**
 * Acquires, keeps and gives up the leases of one session. Work on a file holds that file's lock shared, and reducing
 * the lease holds it exclusively.
 */
final class HeldLeases {
    private static final int MAX_IDLE = 8192;

    /** What the leases need to know of, and tell to, the programs that use the volume. */
    interface Users {
        boolean haveOpen(InodeId inode);

        /** Others may change the file from now on, so whatever was cached of it has to go. */
        void invalidate(InodeId inode);
    }

    private static final class Held {
        final AsyncReadWriteLock lock = new AsyncReadWriteLock();
        Access access = Access.NONE;
        long serial;

        @Nullable
        CompletableFuture<Done> acquiring;
    }

    private final Transport transport;
    private final SessionId session;
    private final PoolVolume volume;
    private final Users users;
    private final LinkedHashMap<InodeId, Held> leases = new LinkedHashMap<>();
    private long serials;

    HeldLeases(Transport transport, SessionId session, PoolVolume volume, Users users) {
        this.transport = transport;
        this.session = session;
        this.volume = volume;
        this.users = users;
    }

    List<Lease> all() {
        return leases.entrySet().stream()
                .filter(held -> held.getValue().access != Access.NONE)
                .map(held -> new Lease(held.getKey(), held.getValue().access, held.getValue().serial))
                .toList();
    }

    /**
     * Runs an action under a lease. The lease is asked for outside the lock, so that a recall can get in meanwhile: two
     * readers that both want to write would otherwise wait for each other.
     */
    <T> CompletableFuture<T> with(InodeId inode, Access needed, Supplier<CompletableFuture<T>> action) {
        Held held = held(inode);
        return held.lock
                .shared(() -> held.access.allows(needed)
                        ? action.get().thenApply(Optional::of)
                        : CompletableFuture.completedFuture(Optional.<T>empty()))
                .thenCompose(result -> result.map(CompletableFuture::completedFuture)
                        .orElseGet(() -> acquire(inode, needed).thenCompose(_ -> with(inode, needed, action))));
    }

    /** The meta server grants a new file to the session that made it. */
    void noteCreated(InodeId inode) {
        held(inode).access = Access.WRITE;
    }

    private Held held(InodeId inode) {
        Held held = leases.get(inode);
        if (held == null) {
            held = new Held();
            shed();
        }
        leases.putLast(inode, held);
        return held;
    }

    private CompletableFuture<Done> acquire(InodeId inode, Access needed) {
        Held held = held(inode);
        if (held.acquiring != null) {
            return held.acquiring;
        }
        Lease lease = new Lease(inode, needed, ++serials);
        CompletableFuture<Done> acquired = new CompletableFuture<>();
        held.acquiring = acquired;
        Futures.forward(
                transport.call(new LeaseRequest.Acquire(session, lease)).whenComplete((_, failure) -> {
                    held.acquiring = null;
                    held.serial = lease.serial();
                    if (failure == null && !held.access.allows(needed)) {
                        held.access = needed;
                    }
                }),
                acquired);
        return acquired;
    }

    void recall(Lease kept) {
        Held held = leases.get(kept.inode());
        if (held == null) {
            release(new Lease(kept.inode(), Access.NONE, kept.serial()));
        } else if (kept.serial() == held.serial || (kept.serial() < held.serial && held.acquiring == null)) {
            Futures.detach(stepDown(kept.inode(), held, kept.access()), "give up a lease");
        }
    }

    /** The last program has closed the file. A lease that allows caching is kept for the next. */
    void noteClosed(InodeId inode) {
        Held held = leases.get(inode);
        if (held != null && held.access == Access.OPEN) {
            drop(inode);
        }
    }

    void drop(InodeId inode) {
        Held held = leases.get(inode);
        if (held != null) {
            Futures.detach(stepDown(inode, held, Access.OPEN), "give up a lease");
        }
    }

    private void shed() {
        if (leases.size() > MAX_IDLE) {
            InodeId oldest = leases.firstEntry().getKey();
            leases.putLast(oldest, leases.firstEntry().getValue());
            drop(oldest);
        }
    }

    private CompletableFuture<Done> stepDown(InodeId inode, Held held, Access limit) {
        return held.lock.alone(() -> (limit.allows(held.access) ? Futures.done() : volume.closeFile(inode))
                .thenApply(done -> {
                    Access before = held.access;
                    held.access = held.access.atMost(limit);
                    if (before.allows(Access.READ) && !held.access.allows(Access.READ)) {
                        users.invalidate(inode);
                    }
                    if (held.access == Access.OPEN && !users.haveOpen(inode)) {
                        held.access = Access.NONE;
                    }
                    release(new Lease(inode, held.access, held.serial));
                    if (held.access == Access.NONE && held.acquiring == null) {
                        leases.remove(inode, held);
                    }
                    return done;
                }));
    }

    private void release(Lease kept) {
        Futures.detach(transport.call(new LeaseRequest.Release(session, kept)), "release a lease");
    }
}
