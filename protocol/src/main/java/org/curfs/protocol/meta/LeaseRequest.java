package org.curfs.protocol.meta;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.curfs.protocol.Done;
import org.curfs.protocol.SessionId;

/**
 * Requests of clients that share a pool. Leases and locks live in the leading meta server's memory: a new leader
 * grants nothing until every session has restored its own or has lapsed. Once a session has lapsed, all that it asks
 * is {@link Fault#FENCED}.
 */
public sealed interface LeaseRequest<R> extends MetaRequest<R> {
    /** How long the meta server waits for a silent session, by its own clock. */
    Duration LAPSE = Duration.ofSeconds(15);

    /** How long a client relies on a renewal, by its own clock, from when it asked. The clocks' rates may differ. */
    Duration TRUST = Duration.ofSeconds(10);

    /**
     * Any other request, with that request's reply. Attributes in the reply take in what other sessions have written.
     * Making a regular file gives a lease to write it.
     */
    record InSession(SessionId session, MetaRequest<?> request) implements LeaseRequest<Object> {}

    /** Keeps the session alive. It is answered within a second, and at once if there is news. */
    record Renew(SessionId session) implements LeaseRequest<Renewal> {}

    /**
     * The answer to {@link Renew}.
     *
     * @param restored false if this leader does not know yet what the session holds
     * @param recalls the leases to step down, repeated until they are
     */
    record Renewal(boolean restored, List<Lease> recalls) {}

    /** Tells a new leader all that the session holds. */
    record Restore(SessionId session, List<Lease> leases, List<FileLock> locks) implements LeaseRequest<Done> {}

    /** Waits until the other sessions have made way. */
    record Acquire(SessionId session, Lease lease) implements LeaseRequest<Done> {}

    /** Steps a lease down. Everything written under it is committed. */
    record Release(SessionId session, Lease kept) implements LeaseRequest<Done> {}

    /** Takes or drops a lock, or only tests it, without waiting. Answers with the lock in the way, if any. */
    record SetLock(FileLock lock, boolean onlyTest) implements LeaseRequest<Optional<FileLock>> {}

    /** From a lane's leader, before it takes a session's first write. */
    record CheckSession(SessionId session) implements LeaseRequest<Done> {}
}
