package org.curfs.volume;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Access;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The {@link Volume} of a pool that other clients use too. It reads and writes each file under a lease, so every call
 * sees all that any client wrote before it. If its session lapses it starts another; a file that lost writes or
 * locks that way fails until it is closed.
 */
public final class SharedVolume implements Volume {
    private static final Logger LOG = LoggerFactory.getLogger(SharedVolume.class);
    /** How long servers may be out of reach before a program hears of it. */
    private static final Duration PATIENCE = Duration.ofSeconds(45);

    private static final Duration RETRY = Duration.ofMillis(500);

    private final Environment env;
    private final Transport transport;
    private final Map<InodeId, Integer> handles = new HashMap<>();
    private final Set<InodeId> lost = new HashSet<>();
    private volatile Consumer<InodeId> invalidator = _ -> {};
    private @Nullable CompletableFuture<SharedSession> session;
    private boolean stopped;

    private SharedVolume(Environment env, Transport transport) {
        this.env = env;
        this.transport = transport;
    }

    /** Call on the loop. */
    public static CompletableFuture<SharedVolume> start(Environment env, Transport transport) {
        SharedVolume volume = new SharedVolume(env, transport);
        return volume.session().thenApply(_ -> volume);
    }

    /** Sets who hears, on the loop, that other clients may change a file's bytes from now on. It must not block. */
    public void onInvalidation(Consumer<InodeId> listener) {
        invalidator = listener;
    }

    /** Runs something on the volume of the current session, such as a merge. */
    public <T> CompletableFuture<T> withSession(Function<PoolVolume, CompletableFuture<T>> action) {
        return env.onLoop(() -> session().thenCompose(current -> action.apply(current.volume)));
    }

    /** Commits everything and ends the session. */
    public CompletableFuture<Done> stop() {
        return env.onLoop(() -> session()
                .thenCompose(current -> current.stop().whenComplete((_, _) -> {
                    stopped = true;
                    current.end();
                })));
    }

    private CompletableFuture<SharedSession> session() {
        if (stopped) {
            return Fault.LOST.failed("The pool is unmounted.");
        }
        if (session == null || session.isCompletedExceptionally()) {
            session = transport.call(new PoolRequest.OpenSession()).thenApply(opened -> {
                SharedSession started =
                        new SharedSession(env, transport, opened, new Programs(), () -> fence(opened.id()));
                started.keepAlive();
                return started;
            });
        }
        return session.thenCompose(current -> current.whenTrusted()
                .thenApply(_ -> current)
                .exceptionallyCompose(
                        failure -> current.isOver() && !stopped ? session() : CompletableFuture.failedFuture(failure)));
    }

    private void fence(SessionId id) {
        if (session == null
                || !session.isDone()
                || session.isCompletedExceptionally()
                || !session.join().id.equals(id)) {
            return;
        }
        SharedSession lapsed = session.join();
        session = null;
        for (InodeId inode : handles.keySet()) {
            if (lapsed.volume.hasUndurableWrites(inode)
                    || !lapsed.locks.of(inode).isEmpty()) {
                lost.add(inode);
            }
        }
        LOG.error(
                "This mount was out of touch for too long, and starts a new session. {} open files lost writes or locks.",
                lost.size());
        lapsed.leases.all().forEach(lease -> invalidator.accept(lease.inode()));
        lapsed.end();
    }

    /** Runs an action that must not be repeated, with no retry. */
    private <T> CompletableFuture<T> once(Function<SharedSession, CompletableFuture<T>> action) {
        return env.onLoop(() -> session()
                .thenCompose(current -> Futures.attempt(() -> action.apply(current))
                        .whenComplete((_, failure) -> {
                            if (failure != null && Fault.of(failure) == Fault.FENCED) {
                                fence(current.id);
                            }
                        })));
    }

    /** Runs an action that is safe to repeat, and retries it through a failover, a new session, or a short outage. */
    private <T> CompletableFuture<T> patiently(Function<SharedSession, CompletableFuture<T>> action) {
        return env.onLoop(() -> retry(action, env.clock().monotonicNanos() + PATIENCE.toNanos()));
    }

    private <T> CompletableFuture<T> retry(Function<SharedSession, CompletableFuture<T>> action, long untilNanos) {
        return once(action).exceptionallyCompose(failure -> {
            Fault fault = Fault.of(failure);
            boolean passing = fault == Fault.IO || fault == Fault.UNAVAILABLE || fault == Fault.STALE;
            return fault == Fault.FENCED || (passing && env.clock().monotonicNanos() - untilNanos < 0)
                    ? env.clock()
                            .sleep(fault == Fault.FENCED ? Duration.ZERO : RETRY)
                            .thenCompose(_ -> retry(action, untilNanos))
                    : CompletableFuture.failedFuture(failure);
        });
    }

    /**
     * Runs an action under a lease. Its result counts only if the lease was sure to hold when it came, since this
     * process may have been paused.
     */
    private <T> CompletableFuture<T> leased(
            InodeId inode, Access access, Function<PoolVolume, CompletableFuture<T>> action) {
        return patiently(current -> {
            checkNotLost(inode);
            return current.leases
                    .with(inode, access, () -> action.apply(current.volume))
                    .thenCompose(result -> current.whenTrusted().thenApply(_ -> result));
        });
    }

    private void checkNotLost(InodeId inode) {
        if (lost.contains(inode)) {
            throw Fault.LOST.because("Inode " + inode + " lost writes or locks when this mount's session lapsed.");
        }
    }

    /** A program opens a regular file, which then outlives its names. {@link #close} must follow a success. */
    public CompletableFuture<Done> open(InodeId inode) {
        return env.onLoop(() -> {
            handles.merge(inode, 1, Integer::sum);
            return leased(inode, Access.OPEN, _ -> Futures.done()).whenComplete((_, failure) -> {
                if (failure != null) {
                    close(inode);
                }
            });
        });
    }

    public void close(InodeId inode) {
        env.loop().execute(() -> {
            if (handles.compute(inode, (_, count) -> count == null || count == 1 ? null : count - 1) == null) {
                lost.remove(inode);
                Futures.detach(session().thenAccept(current -> current.leases.noteClosed(inode)), "close a file");
            }
        });
    }

    /** Writes at the end of the file, wherever other clients have left that, and answers with the offset. */
    public CompletableFuture<Long> append(InodeId inode, byte[] bytes) {
        // Retrying is safe, because an append that fails has buffered nothing.
        return patiently(current -> {
            checkNotLost(inode);
            return current.leases.with(inode, Access.WRITE, () -> current.volume.append(inode, bytes));
        });
    }

    /** Takes, drops or tests a lock, whose session is filled in here. Answers with the lock in the way, if any. */
    public CompletableFuture<Optional<FileLock>> lock(FileLock wanted, boolean onlyTest) {
        return patiently(current -> {
            FileLock lock = wanted.in(current.id);
            if (lock.mode() == FileLock.Mode.UNLOCK) {
                // Dropped here first, so that a new leader is never told of a lock that is on its way out.
                return current.locks.set(lock)
                        ? unlock(current, lock)
                        : CompletableFuture.completedFuture(Optional.empty());
            }
            checkNotLost(lock.inode());
            return transport.call(new LeaseRequest.SetLock(lock, onlyTest)).thenApply(conflict -> {
                if (conflict.isEmpty() && !onlyTest) {
                    current.locks.set(lock);
                }
                return conflict.map(found -> found.session().equals(current.id) ? found : found.withoutPid());
            });
        });
    }

    private CompletableFuture<Optional<FileLock>> unlock(SharedSession current, FileLock lock) {
        return transport
                .call(new LeaseRequest.SetLock(lock, false))
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.FENCED || current.isOver()
                        ? CompletableFuture.completedFuture(Optional.empty())
                        : env.clock().sleep(RETRY).thenCompose(_ -> unlock(current, lock)));
    }

    @Override
    public CompletableFuture<Attributes> attributes(InodeId inode) {
        return patiently(current -> current.volume.attributes(inode));
    }

    @Override
    public CompletableFuture<Attributes> lookup(InodeId parent, Name name) {
        return patiently(current -> current.volume.lookup(parent, name));
    }

    @Override
    public CompletableFuture<List<DirectoryEntry>> list(InodeId directory, long cookie, int limit) {
        return patiently(current -> current.volume.list(directory, cookie, limit));
    }

    @Override
    public CompletableFuture<Name> readLink(InodeId inode) {
        return patiently(current -> current.volume.readLink(inode));
    }

    @Override
    public CompletableFuture<Attributes> create(InodeId parent, @Nullable Name name, NewInode inode) {
        return once(current -> current.volume.create(parent, name, inode).thenApply(made -> {
            if (made.type() == Attributes.REGULAR) {
                current.leases.noteCreated(made.inode());
            }
            return made;
        }));
    }

    @Override
    public CompletableFuture<Attributes> link(InodeId inode, InodeId parent, Name name) {
        return once(current -> current.volume.link(inode, parent, name));
    }

    @Override
    public CompletableFuture<Attributes> remove(InodeId parent, Name name, boolean directory) {
        return once(current -> current.volume.remove(parent, name, directory));
    }

    @Override
    public CompletableFuture<Optional<Attributes>> rename(
            InodeId fromParent, Name from, InodeId toParent, Name to, RenameMode mode) {
        NamespaceRequest.Rename request = new NamespaceRequest.Rename(fromParent, from, toParent, to, mode);
        return patiently(current -> current.volume.commitIfReplacing(fromParent, from, toParent, to))
                .thenCompose(_ -> once(current -> current.volume.changeName(request)));
    }

    @Override
    public void forget(InodeId inode) {
        Futures.detach(
                once(current -> {
                    // Another client may have the file open, so what was written to it is committed even if it has no
                    // name.
                    current.leases.drop(inode);
                    return current.leases.with(inode, Access.NONE, () -> {
                        current.volume.forget(inode);
                        current.leases.drop(inode);
                        return Futures.done();
                    });
                }),
                "forget an inode");
    }

    @Override
    public CompletableFuture<Attributes> setAttributes(InodeId inode, AttributeChange change) {
        return once(current -> current.volume.setAttributes(inode, change));
    }

    @Override
    public CompletableFuture<Attributes> touch(InodeId inode) {
        return patiently(current -> current.volume.touch(inode));
    }

    @Override
    public CompletableFuture<byte[]> getXattr(InodeId inode, Name name) {
        return patiently(current -> current.volume.getXattr(inode, name));
    }

    @Override
    public CompletableFuture<List<Name>> listXattrs(InodeId inode) {
        return patiently(current -> current.volume.listXattrs(inode));
    }

    @Override
    public CompletableFuture<Done> setXattr(
            InodeId inode, Name name, byte[] value, XattrMode mode, boolean clearSetgid) {
        return once(current -> current.volume.setXattr(inode, name, value, mode, clearSetgid));
    }

    @Override
    public CompletableFuture<Done> removeXattr(InodeId inode, Name name) {
        return once(current -> current.volume.removeXattr(inode, name));
    }

    @Override
    public CompletableFuture<byte[]> read(InodeId inode, long offset, int length) {
        return leased(inode, Access.READ, volume -> volume.read(inode, offset, length));
    }

    @Override
    public CompletableFuture<Done> write(InodeId inode, long offset, byte[] bytes) {
        return leased(inode, Access.WRITE, volume -> volume.write(inode, offset, bytes));
    }

    @Override
    public CompletableFuture<Done> flush(InodeId inode) {
        return patiently(current -> {
            checkNotLost(inode);
            return current.volume.flush(inode);
        });
    }

    /**
     * Syncs only this client's writes. Those of other clients that it has read were committed when they gave up their
     * lease.
     */
    @Override
    public CompletableFuture<Done> sync(InodeId inode) {
        return patiently(current -> {
            checkNotLost(inode);
            return current.volume.sync(inode);
        });
    }

    @Override
    public CompletableFuture<Attributes> truncate(InodeId inode, long size) {
        return leased(inode, Access.WRITE, volume -> volume.truncate(inode, size));
    }

    @Override
    public CompletableFuture<Done> reserve(InodeId inode, long offset, long length, boolean keepSize) {
        return leased(inode, Access.WRITE, volume -> volume.reserve(inode, offset, length, keepSize));
    }

    @Override
    public CompletableFuture<Done> punch(InodeId inode, long offset, long length) {
        return leased(inode, Access.WRITE, volume -> volume.punch(inode, offset, length));
    }

    @Override
    public CompletableFuture<Long> seek(InodeId inode, long offset, boolean data) {
        return leased(inode, Access.READ, volume -> volume.seek(inode, offset, data));
    }

    @Override
    public CompletableFuture<Capacity> capacity() {
        return patiently(current -> current.volume.capacity());
    }

    private final class Programs implements HeldLeases.Users {
        @Override
        public boolean haveOpen(InodeId inode) {
            return handles.containsKey(inode);
        }

        @Override
        public void invalidate(InodeId inode) {
            invalidator.accept(inode);
        }
    }
}
