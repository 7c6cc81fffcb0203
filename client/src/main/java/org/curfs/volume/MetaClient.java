package org.curfs.volume;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.Session;

/**
 * Sends one session's requests to the meta server, and tracks whether {@code fsync} must wait for a change of metadata.
 */
final class MetaClient {
    private final Transport transport;
    private final Session session;
    private long changes;
    private long durableChanges;
    private int generations;

    MetaClient(Transport transport, Session session) {
        this.transport = transport;
        this.session = session;
    }

    SessionId session() {
        return session.id();
    }

    /**
     * Sends a request that {@link #sync} need not wait for: a query, a change that need not survive a crash, or one
     * that can be recovered from the lanes' logs.
     */
    <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return transport.call(request);
    }

    /**
     * Sends a change that {@link #sync} must make durable. It is counted again when it ends, because a sync that was
     * sent meanwhile may have overtaken it.
     */
    <R> CompletableFuture<R> change(MetaRequest<R> request) {
        changes++;
        return transport.call(request).whenComplete((_, _) -> changes++);
    }

    /** Whether a change that failed like this may have been made all the same. */
    static boolean mayHaveBeenMade(Throwable failure) {
        return Fault.of(failure).errno() == Fault.IO.errno();
    }

    CompletableFuture<Done> sync() {
        long wanted = changes;
        return wanted == durableChanges
                ? Futures.done()
                : transport.call(new PoolRequest.Sync()).thenApply(done -> {
                    durableChanges = Math.max(durableChanges, wanted);
                    return done;
                });
    }

    /**
     * A file generation that was never used before, not even one that a crash took out of the metadata but left in a
     * lane's log.
     */
    long newGeneration() {
        if (++generations == 0) {
            throw Fault.IO.because("This mount has used up its generations; mount the pool again.");
        }
        return (long) session.id().value() << 32 | Integer.toUnsignedLong(generations);
    }
}
