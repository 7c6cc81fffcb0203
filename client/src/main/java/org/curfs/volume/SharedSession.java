package org.curfs.volume;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.LockTable;
import org.curfs.protocol.meta.Session;

/** Keeps one session of a {@link SharedVolume} alive, and holds its leases and locks. */
final class SharedSession {
    private static final Duration RETRY = Duration.ofMillis(200);

    final SessionId id;
    final PoolVolume volume;
    final HeldLeases leases;
    final LockTable locks = new LockTable();

    private final Clock clock;
    private final Transport transport;
    private final SessionTransport marked;
    private final HeldLeases.Users users;
    private final Runnable onFenced;
    private CompletableFuture<Done> renewed = new CompletableFuture<>();
    private long trustedUntilNanos;
    private boolean watchingTrust;
    private boolean stopping;
    private boolean over;

    SharedSession(Environment env, Transport transport, Session session, HeldLeases.Users users, Runnable onFenced) {
        this.id = session.id();
        this.clock = env.clock();
        this.transport = transport;
        this.users = users;
        this.onFenced = onFenced;
        this.marked = new SessionTransport(transport, clock, id);
        this.volume = PoolVolume.startShared(env, marked, session);
        this.leases = new HeldLeases(transport, id, volume, users);
        volume.recodeUnder(leases);
        trustedUntilNanos = clock.monotonicNanos();
    }

    boolean isOver() {
        return over;
    }

    /** Whether the leases are sure to hold: too little time has passed for the meta server to give them to others. */
    boolean isTrusted() {
        return !over && clock.monotonicNanos() - trustedUntilNanos < 0;
    }

    /** Fails if the session has lapsed, or the meta server stays out of reach. */
    CompletableFuture<Done> whenTrusted() {
        if (over) {
            return Fault.FENCED.failed("This mount's session has lapsed.");
        }
        return isTrusted() ? Futures.done() : renewed.thenCompose(_ -> whenTrusted());
    }

    void keepAlive() {
        if (over) {
            return;
        }
        long askedNanos = clock.monotonicNanos();
        CompletableFuture<?> round = transport.call(new LeaseRequest.Renew(id)).thenCompose(renewal -> {
            renewal.recalls().forEach(leases::recall);
            return renewal.restored()
                    ? Futures.done()
                    : transport.call(new LeaseRequest.Restore(id, leases.all(), locks.all()));
        });
        Futures.listen(
                round,
                _ -> {
                    trustedUntilNanos = askedNanos + LeaseRequest.TRUST.toNanos();
                    if (!watchingTrust) {
                        watchTrust();
                    }
                    keepAlive();
                    nextRound().complete(Done.DONE);
                },
                this::failed);
    }

    /**
     * Drops the kernel's cached pages when the leases can no longer be relied on. The kernel serves those pages without
     * asking, and a client that is cut off hears of no recall. This happens before the meta server can give the leases
     * to another client.
     */
    private void watchTrust() {
        watchingTrust = isTrusted();
        if (watchingTrust) {
            clock.schedule(Duration.ofNanos(trustedUntilNanos - clock.monotonicNanos()), this::watchTrust);
        } else if (!over) {
            leases.all().forEach(lease -> users.invalidate(lease.inode()));
        }
    }

    private void failed(Throwable failure) {
        if (over) {
            return;
        }
        if (Fault.of(failure) == Fault.FENCED) {
            // A session that closes itself gets the same error, and needs no new one.
            if (!stopping) {
                onFenced.run();
            }
        } else {
            clock.schedule(RETRY, this::keepAlive);
            nextRound().completeExceptionally(failure);
        }
    }

    CompletableFuture<Done> stop() {
        stopping = true;
        return volume.stop();
    }

    /** Drops all that was not stored. */
    void end() {
        over = true;
        marked.cut();
        volume.abandon();
        nextRound().complete(Done.DONE);
    }

    private CompletableFuture<Done> nextRound() {
        CompletableFuture<Done> waited = renewed;
        renewed = new CompletableFuture<>();
        return waited;
    }
}
