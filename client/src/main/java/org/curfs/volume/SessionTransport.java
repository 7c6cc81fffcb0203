package org.curfs.volume;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.MetaRequest;

/**
 * Wraps a transport to mark a client's requests with its session, so that the servers can refuse them once it has
 * expired. It also hedges the client's reads.
 */
final class SessionTransport implements Transport {
    private final Transport transport;
    private final HedgedReads reads;
    private final SessionId session;
    private long serials;
    private long givenUp;
    private boolean cut;

    SessionTransport(Transport transport, Clock clock, SessionId session) {
        this.transport = transport;
        this.reads = new HedgedReads(transport, clock);
        this.session = session;
    }

    /** The session has lapsed: nothing more is sent for it. */
    void cut() {
        cut = true;
    }

    @Override
    @SuppressWarnings("unchecked") // the wrapper has the reply of what it wraps
    public <R> CompletableFuture<R> call(MetaRequest<R> request) {
        return cut ? fenced() : (CompletableFuture<R>) transport.call(new LeaseRequest.InSession(session, request));
    }

    @Override
    @SuppressWarnings("unchecked") // each request is replaced by one with the same reply
    public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
        if (cut) {
            return fenced();
        }
        return switch (request) {
            case ChunkRequest.Write write -> (CompletableFuture<R>) write(disk, write);
            case ChunkRequest.Read read -> (CompletableFuture<R>) reads.read(disk, read);
            default -> transport.call(disk, request);
        };
    }

    private CompletableFuture<StripeLayout> write(DiskId disk, ChunkRequest.Write write) {
        long serial = ++serials;
        return transport
                .call(disk, new ChunkRequest.SessionWrite(session, serial, givenUp, write))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        givenUp = Math.max(givenUp, serial);
                    }
                });
    }

    private static <R> CompletableFuture<R> fenced() {
        return Fault.FENCED.failed("This mount's session has lapsed.");
    }
}
