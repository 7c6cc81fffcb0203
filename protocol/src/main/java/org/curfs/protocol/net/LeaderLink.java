package org.curfs.protocol.net;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.TrustRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends requests to whichever meta server leads, and follows a change of leader. A connection serves one term of one
 * leader. When it ends, the members are asked in turn, and every unanswered call is sent again in its first order, so a
 * call never overtakes an earlier one.
 */
final class LeaderLink {
    private static final Logger LOG = LoggerFactory.getLogger(LeaderLink.class);
    private static final Duration SHORT_PAUSE = Duration.ofMillis(5);
    private static final Duration LONG_PAUSE = Duration.ofMillis(200);
    private static final Duration REFRESH = Duration.ofSeconds(1);

    private static final class Call {
        final long number;
        final Function<Call, Envelope> envelope;
        final CompletableFuture<Object> reply = new CompletableFuture<>();
        long chargedAtNanos;
        long leaderlessNanos;
        boolean sent;

        Call(long number, Function<Call, Envelope> envelope, long nowNanos) {
            this.number = number;
            this.envelope = envelope;
            this.chargedAtNanos = nowNanos;
        }
    }

    private final SocketLoop sockets;
    private final Clock clock;
    private final UUID client;
    private final MetaServerChooser chooser;
    private final SequencedMap<Long, Call> calls = new LinkedHashMap<>();
    private @Nullable OutboundConnection connection;
    private Consumer<List<Address>> listener = _ -> {};
    private List<Address> told = List.of();
    private Map<String, Long> serials = Map.of();
    /** Why a member has shut this machine out since a leader was last found. It explains more than a later failure. */
    private @Nullable String denial;

    private boolean leading;
    private boolean pausing;
    private boolean closed;
    private long lastNumber;
    private int failedAttempts;
    private long ledAtNanos;

    LeaderLink(SocketLoop sockets, Clock clock, List<Address> seeds, UUID client) {
        this.sockets = sockets;
        this.clock = clock;
        this.client = client;
        this.chooser = new MetaServerChooser(seeds);
        ledAtNanos = clock.monotonicNanos();
    }

    CompletableFuture<Object> call(MetaRequest<?> request) {
        return start(call -> new Envelope.ToMeta(
                new MetaCall(client, call.number, calls.sequencedKeySet().getFirst(), request)));
    }

    CompletableFuture<Object> call(TrustRequest<?> request) {
        return start(_ -> new Envelope.ToRegistrar(request));
    }

    void onMembers(Consumer<List<Address>> newListener) {
        listener = newListener;
    }

    Duration timeWithoutLeader() {
        return Duration.ofNanos(leading ? 0 : clock.monotonicNanos() - ledAtNanos);
    }

    void close() {
        closed = true;
        fail(_ -> true, _ -> Fault.UNAVAILABLE.because("This process is stopping."));
    }

    private CompletableFuture<Object> start(Function<Call, Envelope> envelope) {
        if (closed) {
            return Fault.UNAVAILABLE.failed("This process is stopping.");
        } else if (calls.size() >= OutboundConnection.MAX_CALLS) {
            return Fault.UNAVAILABLE.failed("The meta server is " + calls.size() + " requests behind.");
        }
        Call call = new Call(++lastNumber, envelope, clock.monotonicNanos());
        calls.put(call.number, call);
        if (leading && connection != null) {
            send(connection, call);
        } else {
            search();
        }
        return call.reply;
    }

    private void send(OutboundConnection via, Call call) {
        call.sent = true;
        Futures.listen(
                via.call(call.envelope.apply(call)), reply -> settle(call).complete(reply), failure -> {
                    // Otherwise the connection was lost, and the call goes to the next leader.
                    if (via == connection) {
                        settle(call).completeExceptionally(failure);
                    }
                });
    }

    private CompletableFuture<Object> settle(Call call) {
        failedAttempts = 0;
        calls.remove(call.number);
        return call.reply;
    }

    private void search() {
        if (connection != null || pausing || closed || calls.isEmpty()) {
            return;
        }
        Address address = chooser.next();
        OutboundConnection asked =
                new OutboundConnection(sockets, address, Role.META, client, () -> {}, why -> lost(address, why));
        connection = asked;
        Futures.listen(
                asked.call(new Envelope.ToNetwork(new Envelope.Query.FindLeader(serials))),
                answer -> answered(asked, address, (Envelope.Leadership) answer),
                _ -> asked.close("it does not serve metadata"));
    }

    private void answered(OutboundConnection asked, Address address, Envelope.Leadership answer) {
        chooser.learn(address, answer);
        if (!answer.leading()) {
            asked.close("it does not lead");
            return;
        }
        LOG.debug("The meta server at {} leads.", address);
        charge();
        // A call that fails on the spot may start another, which must come after these.
        long sentUpTo = 0;
        while (sentUpTo < lastNumber) {
            long from = sentUpTo;
            sentUpTo = lastNumber;
            calls.values().stream().filter(call -> call.number > from).toList().forEach(call -> send(asked, call));
        }
        leading = true;
        keepLearning(asked, address, answer);
    }

    /** Members may join while a connection lasts, and they are all that is left once the leader is gone. */
    private void keepLearning(OutboundConnection via, Address address, Envelope.Leadership answer) {
        chooser.learn(address, answer);
        serials = answer.serials();
        denial = null;
        if (!told.equals(answer.members())) {
            told = answer.members();
            listener.accept(told);
        }
        clock.schedule(REFRESH, () -> {
            if (via == connection && !closed) {
                Futures.listen(
                        via.call(new Envelope.ToNetwork(new Envelope.Query.FindLeader(Map.of()))),
                        next -> keepLearning(via, address, (Envelope.Leadership) next),
                        _ -> {});
            }
        });
    }

    private void lost(Address address, CloseReason why) {
        if (leading && !closed) {
            ledAtNanos = clock.monotonicNanos();
            LOG.info("Lost the leading meta server at {}: {}.", address, why.reason());
            calls.values().forEach(call -> call.chargedAtNanos = clock.monotonicNanos());
        }
        connection = null;
        leading = false;
        if (closed) {
            return;
        }
        pausing = true;
        clock.schedule(++failedAttempts > chooser.count() ? LONG_PAUSE : SHORT_PAUSE, () -> {
            pausing = false;
            search();
        });
        charge();
        String problem = " " + address + ": " + why.reason() + ".";
        if (why.kind() == CloseReason.Kind.DENIED) {
            denial = problem;
        }
        String cause = denial == null ? " Last tried" + problem : " Cannot use" + denial;
        if (chooser.allDenyAfter(address, why)) {
            // Only a call that was never sent is known to have had no effect.
            fail(
                    _ -> true,
                    call -> (call.sent ? Fault.UNAVAILABLE : Fault.ACCESS_DENIED)
                            .because("Cannot use the meta server at" + problem));
        } else {
            fail(
                    call -> call.leaderlessNanos > sockets.timeouts().failover().toNanos(),
                    _ -> Fault.UNAVAILABLE.because("No meta server leads; check that most of them run." + cause));
        }
    }

    /**
     * Adds the time without a leader to each call. One attempt counts for no more than it can take, so that a pause of
     * this process fails no call.
     */
    private void charge() {
        long now = clock.monotonicNanos();
        long mostNanos = 2 * sockets.timeouts().silence().toNanos();
        for (Call call : calls.values()) {
            call.leaderlessNanos += Math.min(now - call.chargedAtNanos, mostNanos);
            call.chargedAtNanos = now;
        }
    }

    private void fail(Predicate<Call> which, Function<Call, PoolException> failure) {
        List<Call> failed = calls.values().stream().filter(which).toList();
        failed.forEach(call -> calls.remove(call.number));
        failed.forEach(call -> call.reply.completeExceptionally(failure.apply(call)));
    }
}
