package org.curfs.protocol.net;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.trust.Peer;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.MalformedException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The server's side of one accepted connection. Calls reach their handlers in order, and are answered as they end. */
final class InboundConnection implements TlsConnection.Listener {
    private static final Logger LOG = LoggerFactory.getLogger(InboundConnection.class);
    private static final UUID SERVER = new UUID(0, 0);

    private final Services services;
    private final Executor loop;
    private final String host;
    private final TlsConnection tls;
    private final Map<Optional<DiskId>, InFlightLimit> inFlightLimits = new HashMap<>();
    private @Nullable Peer peer;
    private @Nullable UUID sender;
    private Services.@Nullable Term term;
    private boolean closed;

    InboundConnection(SocketLoop sockets, Services services, String host) {
        this.services = services;
        this.loop = sockets.loop();
        this.host = host;
        Role least = sockets.trust().self().role() == Role.META ? Role.APPLICANT : Role.MACHINE;
        tls = new TlsConnection(sockets, least, false, SERVER, this);
    }

    TlsConnection tls() {
        return tls;
    }

    void close(CloseReason why) {
        closed = true;
        tls.close(why);
    }

    void endTerm() {
        if (term != null) {
            close(CloseReason.ended("this server no longer leads"));
        }
    }

    @Override
    public void opened(Peer from, UUID id) {
        peer = from;
        sender = id;
        if (from.machine().role() != Role.APPLICANT) {
            services.identified(this, from.machine(), id);
        }
    }

    @Override
    public void received(Frame frame) {
        if (frame.kind() != Frame.Kind.CALL) {
            throw new MalformedException("it is not a request");
        }
        long number = frame.call();
        Envelope envelope;
        try {
            envelope = frame.body(Envelope.CODEC);
        } catch (MalformedException e) {
            if (!e.isUnknownTag()) {
                throw e;
            }
            services.refusals().warn("Refused a request from " + this + ": " + e.getMessage() + ".");
            fail(number, Fault.NOT_SUPPORTED.because("The server does not know this request; upgrade CURFS there."));
            return;
        }
        Optional<DiskId> key = InFlightLimit.keyOf(envelope);
        InFlightLimit inFlight = inFlightLimits.computeIfAbsent(key, _ -> new InFlightLimit());
        long weightBytes = InFlightLimit.weightBytes(envelope, frame.bodyBytes());
        if (!inFlight.tryTake(weightBytes)) {
            close(CloseReason.broken("it sent more requests than it may have unanswered"));
            return;
        }
        Codec<Object> replyCodec = envelope.replyCodec();
        boolean toRegistrar = envelope instanceof Envelope.ToRegistrar;
        var _ = Futures.attempt(() -> dispatch(envelope).thenApply(reply -> (Object) reply))
                .whenComplete((reply, failure) -> loop.execute(() -> {
                    inFlight.release(weightBytes);
                    if (inFlight.isEmpty()) {
                        inFlightLimits.remove(key);
                    }
                    if (failure == null) {
                        reply(number, replyCodec, reply);
                    } else {
                        failed(number, Futures.cause(failure), toRegistrar);
                    }
                }));
    }

    private CompletableFuture<?> dispatch(Envelope envelope) {
        Peer from = Objects.requireNonNull(peer);
        if (from.machine().role() == Role.APPLICANT
                && (envelope instanceof Envelope.ToDisk || envelope instanceof Envelope.ToMeta)) {
            close(CloseReason.denied("it has not joined the pool"));
            return Fault.ACCESS_DENIED.failed("This machine has not joined the pool.");
        }
        return switch (envelope) {
            case Envelope.ToDisk to -> services.handle(from.machine(), to.disk(), to.request());
            case Envelope.ToMeta to -> currentTerm().meta().handle(new Incoming<>(from.machine(), to.call()));
            case Envelope.ToRegistrar to -> currentTerm().registrar().handle(from, to.request());
            case Envelope.ToNetwork(Envelope.Query.FindLeader find) -> {
                term = term == null ? services.term() : term;
                yield CompletableFuture.completedFuture(services.leadership(from.machine(), find.serials()));
            }
            case Envelope.ToNetwork(Envelope.Query.Exchange(Standing other)) ->
                services.exchange(from.machine(), other);
        };
    }

    private Services.Term currentTerm() {
        if (term == null) {
            throw new NotLeaderException();
        }
        return term;
    }

    private void reply(long number, Codec<Object> codec, Object reply) {
        if (closed) {
            return;
        }
        try {
            tls.send(Frame.encode(Frame.Kind.REPLY, number, codec, reply));
        } catch (RuntimeException e) {
            failed(number, e, false);
        }
    }

    private void failed(long number, Throwable failure, boolean toRegistrar) {
        if (failure instanceof NotLeaderException) {
            close(CloseReason.ended("this server no longer leads"));
        } else if (failure instanceof PoolException refusal) {
            if (toRegistrar && refusal.fault() == Fault.ACCESS_DENIED) {
                services.refusals().warn("Refused " + this + ": " + refusal.getMessage());
            }
            fail(number, refusal);
        } else {
            LOG.error("A request from {} failed.", this, failure);
            fail(number, Fault.IO.because("The server could not answer; its log says why."));
        }
    }

    private void fail(long number, PoolException failure) {
        if (!closed) {
            tls.send(Frame.encode(Frame.Kind.FAILURE, number, Envelope.FAILURE, failure));
        }
    }

    @Override
    public void closed(CloseReason why) {
        closed = true;
        services.left(this, peer == null ? null : peer.machine(), sender);
        if (why.kind() == CloseReason.Kind.ENDED) {
            LOG.debug("The connection from {} ended: {}.", this, why.reason());
        } else {
            String verb = peer == null ? "Refused a" : "Dropped the";
            services.refusals().warn(verb + " connection from " + this + ": " + why.reason() + ".");
        }
    }

    @Override
    public String toString() {
        return peer == null ? host : peer + " at " + host;
    }
}
