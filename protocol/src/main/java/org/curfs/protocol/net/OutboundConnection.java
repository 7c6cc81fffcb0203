package org.curfs.protocol.net;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.trust.Peer;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.wire.MalformedException;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of one connection. Calls wait for it to open and for room under their {@link InFlightLimit}, and
 * fail when it closes.
 */
final class OutboundConnection implements TlsConnection.Listener {
    static final int MAX_CALLS = 65_536;

    private record Call(Envelope envelope, int sizeBytes, Line line, CompletableFuture<Object> reply) {
        long weightBytes() {
            return InFlightLimit.weightBytes(envelope, sizeBytes);
        }
    }

    private record Line(InFlightLimit inFlight, Queue<Call> waiting) {}

    private final Address address;
    private final Runnable onOpened;
    private final Consumer<CloseReason> onClosed;
    private final Map<Optional<DiskId>, Line> lines = new HashMap<>();
    private final Map<Long, Call> sent = new LinkedHashMap<>();
    private final TlsConnection tls;
    private boolean open;
    private @Nullable CloseReason closeReason;
    private long lastNumber;
    private int calls;

    /** @param onClosed runs before the calls fail */
    OutboundConnection(
            SocketLoop sockets,
            Address address,
            Role least,
            UUID sender,
            Runnable onOpened,
            Consumer<CloseReason> onClosed) {
        this.address = address;
        this.onOpened = onOpened;
        this.onClosed = onClosed;
        tls = sockets.dial(address, least, sender, this);
    }

    static PoolException unreachable(Address address, CloseReason why) {
        return Fault.UNAVAILABLE.because("The server at " + address + " is out of reach: " + why.reason() + ".");
    }

    CompletableFuture<Object> call(Envelope envelope) {
        if (closeReason != null) {
            return CompletableFuture.failedFuture(unreachable(address, closeReason));
        }
        if (calls >= MAX_CALLS) {
            return Fault.UNAVAILABLE.failed("The server at " + address + " is " + calls + " requests behind.");
        }
        int sizeBytes;
        try {
            sizeBytes = Envelope.CODEC.sizeBytes(envelope);
        } catch (IllegalArgumentException e) {
            return Fault.IO.failed("A request cannot be sent: " + e.getMessage());
        }
        Line line = lines.computeIfAbsent(
                InFlightLimit.keyOf(envelope), _ -> new Line(new InFlightLimit(), new ArrayDeque<>()));
        Call call = new Call(envelope, sizeBytes, line, new CompletableFuture<>());
        calls++;
        line.waiting().add(call);
        advance(line);
        return call.reply();
    }

    boolean isIdle() {
        return calls == 0;
    }

    void close(String reason) {
        tls.close(CloseReason.ended(reason));
    }

    private void advance(Line line) {
        while (open
                && !line.waiting().isEmpty()
                && line.inFlight().tryTake(line.waiting().element().weightBytes())) {
            Call call = line.waiting().remove();
            sent.put(++lastNumber, call);
            tls.send(Frame.encode(Frame.Kind.CALL, lastNumber, Envelope.CODEC, call.envelope(), call.sizeBytes()));
        }
    }

    @Override
    public void opened(Peer peer, UUID sender) {
        open = true;
        lines.values().forEach(this::advance);
        onOpened.run();
    }

    @Override
    public void received(Frame frame) {
        Call call = sent.get(frame.call());
        if (call == null || frame.kind() == Frame.Kind.CALL) {
            throw new MalformedException("it answers no request");
        }
        Object answer = read(frame, call);
        sent.remove(frame.call());
        calls--;
        call.line().inFlight().release(call.weightBytes());
        advance(call.line());
        if (answer instanceof PoolException failure) {
            call.reply().completeExceptionally(failure);
        } else {
            call.reply().complete(answer);
        }
    }

    private Object read(Frame frame, Call call) {
        try {
            return frame.kind() == Frame.Kind.REPLY
                    ? frame.body(call.envelope().replyCodec())
                    : frame.body(Envelope.FAILURE);
        } catch (MalformedException e) {
            if (!e.isUnknownTag()) {
                throw e;
            }
            return Fault.IO.because("The reply from " + address + " needs a newer release of CURFS on this machine.");
        }
    }

    @Override
    public void closed(CloseReason why) {
        open = false;
        closeReason = why;
        List<Call> unanswered = new ArrayList<>(sent.values());
        lines.values().forEach(line -> unanswered.addAll(line.waiting()));
        sent.clear();
        lines.clear();
        calls = 0;
        onClosed.accept(why);
        PoolException failure = unreachable(address, why);
        unanswered.forEach(call -> call.reply().completeExceptionally(failure));
    }
}
