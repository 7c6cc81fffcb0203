package org.curfs.meta.lease;

import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Access;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.Lease;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.LeaseRequest.Acquire;
import org.curfs.protocol.meta.LeaseRequest.CheckSession;
import org.curfs.protocol.meta.LeaseRequest.InSession;
import org.curfs.protocol.meta.LeaseRequest.Release;
import org.curfs.protocol.meta.LeaseRequest.Renew;
import org.curfs.protocol.meta.LeaseRequest.Renewal;
import org.curfs.protocol.meta.LeaseRequest.Restore;
import org.curfs.protocol.meta.LeaseRequest.SetLock;
import org.curfs.protocol.meta.LockTable;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.NamespaceRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Grants and recalls the file leases and locks that keep several clients of a pool coherent. One instance answers the
 * {@link LeaseRequest}s of one term of a meta server, which holds each reply back until it knows that it still leads.
 * It does nothing until a session is shared.
 */
public final class Leases {
    private static final Logger LOG = LoggerFactory.getLogger(Leases.class);
    private static final Duration TICK = Duration.ofMillis(500);
    private static final int MAX_LOCKS_OF_A_FILE = 65_536;

    private final Clock clock;
    private final MetaState state;
    private final Transport.Handler<MetaRequest<?>> server;
    private final LaneFencer lanes;
    private final SlowDiskDetector slowDisks;
    private final FileLeases files = new FileLeases(new Events());
    private final LockTable locks = new LockTable();
    private final Map<SessionId, LeaseHolder> holders = new LinkedHashMap<>();
    /** Orphans that are freed as soon as nobody holds them. */
    private final Set<InodeId> doomed = new HashSet<>();

    private final Set<SessionId> awaited = new HashSet<>();
    /** Ends when the sessions of earlier terms have all restored their leases, or lapsed. */
    private final CompletableFuture<Done> grace = new CompletableFuture<>();

    private boolean begun;
    private boolean ticking;
    private boolean stopped;

    /** @param server takes every other request */
    public Leases(Clock clock, Transport transport, MetaState state, Transport.Handler<MetaRequest<?>> server) {
        this.clock = clock;
        this.state = state;
        this.server = server;
        this.lanes = new LaneFencer(transport, clock);
        this.slowDisks = new SlowDiskDetector(clock, transport, state, lanes);
    }

    /** Waits for the sessions that were open when this term's first shared request came. */
    private void begin() {
        begun = true;
        awaited.addAll(state.sessions());
        state.sessions().forEach(this::peer);
        if (awaited.isEmpty()) {
            grace.complete(Done.DONE);
        }
    }

    public void stop(PoolException why) {
        stopped = true;
        grace.completeExceptionally(why);
        files.failWaiters(why);
    }

    /** This request, changed to leave out a member that stays slow. */
    public StripeRequest.OpenLane withoutSlowDisk(StripeRequest.OpenLane request) {
        return slowDisks.leaveOut(request);
    }

    public CompletableFuture<?> handle(LeaseRequest<?> request) {
        if (!begun) {
            begin();
        }
        return Futures.attempt(() -> dispatch(request).<Object>thenApply(reply -> reply));
    }

    private CompletableFuture<?> dispatch(LeaseRequest<?> request) {
        return switch (request) {
            case Renew r -> renew(r.session());
            case Restore r -> CompletableFuture.completedFuture(restore(r));
            case CheckSession r -> {
                peer(r.session());
                yield Futures.done();
            }
            case Release r -> {
                files.release(r.session(), r.kept());
                yield Futures.done();
            }
            case Acquire r -> grace.thenCompose(_ -> acquire(r.session(), r.lease()));
            case SetLock r ->
                r.lock().mode() == FileLock.Mode.UNLOCK
                        ? CompletableFuture.completedFuture(setLock(r))
                        : grace.thenApply(_ -> setLock(r));
            case InSession r -> inSession(r.session(), r.request());
        };
    }

    private CompletableFuture<Renewal> renew(SessionId session) {
        LeaseHolder holder = peer(session);
        holder.heardNanos = clock.monotonicNanos();

        return holder.awaitNews(clock).thenApply(_ -> peer(session).renewal(kept -> files.exceeds(session, kept)));
    }

    private Done restore(Restore request) {
        LeaseHolder holder = peer(request.session());
        if (!holder.restored) {
            holder.restored = true;
            request.leases().forEach(lease -> files.grant(request.session(), lease));
            request.locks().forEach(locks::set);
            arrived(request.session());
        }
        return Done.DONE;
    }

    private CompletableFuture<Done> acquire(SessionId session, Lease lease) {
        peer(session);
        Runnable grant = () -> {
            peer(session);
            files.grant(session, lease);
        };
        if (lease.access() != Access.OPEN) {
            return files.whenClear(session, lease.inode(), lease.access(), grant);
        }
        grant.run();
        files.wake(lease.inode());
        return Futures.done();
    }

    private Optional<FileLock> setLock(SetLock request) {
        FileLock lock = request.lock();
        peer(lock.session());
        Optional<FileLock> conflict = locks.conflict(lock);
        if (conflict.isEmpty() && !request.onlyTest()) {
            if (lock.mode() != FileLock.Mode.UNLOCK && locks.of(lock.inode()).size() >= MAX_LOCKS_OF_A_FILE) {
                throw Fault.NO_LOCKS.because("Inode " + lock.inode() + " has too many locks.");
            }
            locks.set(lock);
        }
        return conflict;
    }

    private CompletableFuture<?> inSession(SessionId session, MetaRequest<?> request) {
        peer(session);
        return switch (request) {
            case LeaseRequest<?> _ -> Fault.INVALID.failed("Sessions do not nest.");
            case PoolRequest.CloseSession _ ->
                server.handle(request).thenApply(done -> {
                    end(session);
                    return done;
                });
            case NamespaceRequest.Reclaim r -> grace.thenApply(_ -> reclaim(r.inode()));
            case NamespaceRequest.Create r
            when (r.inode().mode() & Attributes.TYPE_MASK) == Attributes.REGULAR -> create(session, r);
            case NamespaceRequest.GetAttributes _, NamespaceRequest.Lookup _, NamespaceRequest.ListDirectory _ ->
                freshly(session, request);
            case NamespaceRequest.SetAttributes r -> afterWriters(session, r.inode(), request);
            case NamespaceRequest.Link r -> afterWriters(session, r.inode(), request);
            default -> server.handle(request);
        };
    }

    private CompletableFuture<?> create(SessionId session, NamespaceRequest.Create request) {
        return server.handle(request)
                .thenCompose(made -> grace.thenCompose(
                                _ -> acquire(session, new Lease(((Attributes) made).inode(), Access.WRITE, 0)))
                        .thenApply(_ -> made));
    }

    /**
     * Answers a query for attributes. If another session is writing one of the files, this recalls its lease and asks
     * again, so that the answer includes its writes.
     */
    private CompletableFuture<?> freshly(SessionId session, MetaRequest<?> question) {
        return grace.thenCompose(_ -> server.handle(question).<Object>thenApply(reply -> reply))
                .thenCompose(reply -> {
                    List<CompletableFuture<Done>> recalls = inodesIn(reply)
                            .filter(inode -> files.isWrittenByOther(session, inode))
                            .map(inode -> files.whenClear(session, inode, Access.READ, () -> {}))
                            .toList();
                    return recalls.isEmpty()
                            ? CompletableFuture.completedFuture(reply)
                            : Futures.all(recalls)
                                    .thenCompose(_ -> server.handle(question).<Object>thenApply(again -> again));
                });
    }

    private static Stream<InodeId> inodesIn(Object reply) {
        return reply instanceof List<?> entries
                ? entries.stream()
                        .map(entry -> ((DirectoryEntry) entry).attributes().inode())
                : Stream.of(((Attributes) reply).inode());
    }

    private CompletableFuture<?> afterWriters(SessionId session, InodeId inode, MetaRequest<?> change) {
        return grace.thenCompose(_ -> files.isWrittenByOther(session, inode)
                        ? files.whenClear(session, inode, Access.READ, () -> {})
                        : Futures.done())
                .thenCompose(_ -> {
                    peer(session);
                    return server.handle(change).<Object>thenApply(reply -> reply);
                });
    }

    private Done reclaim(InodeId inode) {
        doomed.add(inode);
        if (!files.recallIdle(inode)) {
            free(inode);
        }
        return Done.DONE;
    }

    private void free(InodeId inode) {
        if (doomed.remove(inode) && !stopped) {
            Futures.detach(server.handle(new NamespaceRequest.Reclaim(inode)), "free an inode");
        }
    }

    /** The session, if it is open and has not lapsed. */
    private LeaseHolder peer(SessionId session) {
        LeaseHolder holder = holders.get(session);
        if (holder == null ? !state.sessions().contains(session) : holder.lapsed) {
            throw Fault.FENCED.because("Session " + session.value() + " was silent for too long, and has lapsed.");
        }
        if (holder == null) {
            holder = new LeaseHolder(clock.monotonicNanos());
            holders.put(session, holder);
            if (!ticking) {
                ticking = true;
                tickLater();
            }
        }
        return holder;
    }

    /**
     * Schedules the next check for silent sessions. Time in which this process was paused does not count as a client's
     * silence.
     */
    private void tickLater() {
        long dueNanos = clock.monotonicNanos() + TICK.toNanos();
        clock.schedule(TICK, () -> {
            if (stopped) {
                return;
            }
            long nowNanos = clock.monotonicNanos();
            holders.values()
                    .forEach(holder -> holder.heardNanos = Math.min(nowNanos, holder.heardNanos + nowNanos - dueNanos));
            List.copyOf(holders.entrySet()).forEach(peer -> {
                if (!peer.getValue().lapsed && nowNanos - peer.getValue().heardNanos > LeaseRequest.LAPSE.toNanos()) {
                    lapse(peer.getKey(), peer.getValue());
                }
            });
            if (!holders.isEmpty()) {
                slowDisks.tick();
            }
            tickLater();
        });
    }

    /**
     * From now on no new leader of a lane takes the session's writes. Its leases go to others only when every leader
     * that may have taken some is replaced, which also recovers the sizes of its files.
     */
    private void lapse(SessionId session, LeaseHolder holder) {
        LOG.warn(
                "Session {} has been silent for {} seconds; its leases and locks lapse.",
                session.value(),
                LeaseRequest.LAPSE.toSeconds());
        holder.lapsed = true;
        boolean wrote = awaited.contains(session)
                || files.of(session).stream().anyMatch(lease -> lease.access() == Access.WRITE);
        CompletableFuture<Done> fenced = wrote ? lanes.replaceLeaders(_ -> true) : Futures.done();
        Futures.listen(
                fenced.thenCompose(_ ->
                        server.handle(new PoolRequest.CloseSession(session)).thenApply(_ -> Done.DONE)),
                _ -> end(session),
                _ -> clock.schedule(TICK, () -> {
                    if (!stopped) {
                        lapse(session, holder);
                    }
                }));
    }

    private void end(SessionId session) {
        holders.remove(session);
        locks.removeAllOf(session);
        files.of(session)
                .forEach(lease -> files.release(session, new Lease(lease.inode(), Access.NONE, lease.serial())));
        arrived(session);
        if (grace.isDone()) {
            reclaimOrphans();
        }
    }

    private void arrived(SessionId session) {
        if (awaited.remove(session) && awaited.isEmpty()) {
            grace.complete(Done.DONE);
            reclaimOrphans();
        }
    }

    /**
     * Frees the orphaned inodes, since the client that would have asked for that may be gone. It waits first, because a
     * new file without a name is an orphan too, and takes a moment to get its lease.
     */
    private void reclaimOrphans() {
        List<InodeId> orphans = state.orphans();
        clock.schedule(LeaseRequest.LAPSE, () -> {
            Set<InodeId> still = stopped ? Set.of() : new HashSet<>(state.orphans());
            orphans.stream().filter(still::contains).forEach(this::reclaim);
        });
    }

    private final class Events implements FileLeases.Listener {
        @Override
        public void recalled(SessionId session, Lease kept) {
            LeaseHolder holder = holders.get(session);
            if (holder != null) {
                holder.recall(kept);
            }
        }

        @Override
        public void unheld(InodeId inode) {
            free(inode);
        }
    }
}
