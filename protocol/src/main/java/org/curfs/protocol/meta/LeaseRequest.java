package org.curfs.protocol.meta;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.curfs.protocol.Done;
import org.curfs.protocol.SessionId;

/**
 * A request to the meta server about sessions, leases and locks, from a client that shares the pool with others. Leases
 * and locks live in the leading meta server's memory: a new leader grants nothing until every session has restored its
 * own or has lapsed, that is, expired. From then on, all that a lapsed session asks fails with
 * {@link org.curfs.protocol.Fault#FENCED}.
 */
public sealed interface LeaseRequest<R> extends MetaRequest<R> {
    /** How long the meta server waits for a silent session, by its own clock. */
    Duration LAPSE = Duration.ofSeconds(15);

    /** How long a client relies on a renewal, by its own clock, from when it asked. The clocks' rates may differ. */
    Duration TRUST = Duration.ofSeconds(10);

    /**
     * Wraps any other request with the client's session, and has that request's reply. Attributes in the reply include
     * what other sessions have written. Making a regular file gives a lease to write it.
     */
    record InSession(SessionId session, MetaRequest<?> request) implements LeaseRequest<Object> {}

    /** Keeps the session alive. It is answered within a second, and at once if the client has something to do. */
    record Renew(SessionId session) implements LeaseRequest<Renewal> {}

    /**
     * The answer to {@link Renew}.
     *
     * @param restored false if this leader does not know yet what the session holds
     * @param recalls the leases that the client must reduce; they are repeated until it has
     */
    record Renewal(boolean restored, List<Lease> recalls) {}

    /** Tells a newly elected meta server all the leases and locks that the session holds. */
    record Restore(SessionId session, List<Lease> leases, List<FileLock> locks) implements LeaseRequest<Done> {}

    /** Asks for a lease on a file, and waits until other clients have given up the leases that conflict with it. */
    record Acquire(SessionId session, Lease lease) implements LeaseRequest<Done> {}

    /** Reduces a lease to a lower level, or gives it up. Everything written under it must be committed already. */
    record Release(SessionId session, Lease kept) implements LeaseRequest<Done> {}

    /** Takes or drops a lock, or only tests it, without waiting. Answers with the lock in the way, if any. */
    record SetLock(FileLock lock, boolean onlyTest) implements LeaseRequest<Optional<FileLock>> {}

    /**
     * Checks that a client's session has not expired. A disk asks this, as a lane's leader, before it takes the
     * session's first write.
     */
    record CheckSession(SessionId session) implements LeaseRequest<Done> {}
}
