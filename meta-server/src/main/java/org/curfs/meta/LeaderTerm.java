package org.curfs.meta;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.TermLog;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LeaseRequest;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.net.Incoming;
import org.curfs.protocol.net.NotLeaderException;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Roster;
import org.curfs.protocol.trust.Trust;
import org.jspecify.annotations.Nullable;

/**
 * Serves requests during one term as the leader of a pool on a LAN, through a {@link MetaServer} of its own. It holds
 * every reply back until the log has confirmed it. It also tags each change with the id of its call, so that a repeated
 * call takes no effect.
 */
final class LeaderTerm implements Transport.Handler<Incoming<MetaCall>>, Roster {
    private record CallId(UUID client, long number) {}

    private final Environment env;
    private final Transport transport;
    private final MetaState state;
    private final TermLog log;
    private final Member member;
    private final Trust trust;
    private final Duration membershipTimeout;
    private final DiskLiveness liveness;
    private final Map<CallId, CompletableFuture<Object>> running = new HashMap<>();
    private final IdentityHashMap<MetaRequest<?>, MetaCall> callOf = new IdentityHashMap<>();
    /**
     * The requests that arrived while the leader waited for the disks' first heartbeats, in order. Each connection's
     * limit on requests in flight bounds the queue.
     */
    private final Queue<Consumer<LanRequestHandler>> early = new ArrayDeque<>();

    private @Nullable LanRequestHandler lanRequests;
    private boolean ended;

    LeaderTerm(
            Environment env,
            Transport transport,
            MetaState state,
            TermLog log,
            Member member,
            Trust trust,
            Duration membershipTimeout) {
        this.membershipTimeout = membershipTimeout;
        this.env = env;

        this.state = state;
        this.log = log;
        this.member = member;
        this.trust = trust;
        liveness = new DiskLiveness(env, state);
        this.transport = new LeaderTransport(transport, log, liveness);
        Futures.detach(liveness.rollCall().thenRun(this::open), "begin a term");
    }

    void end() {
        ended = true;
        liveness.stop();
        if (lanRequests != null) {
            Futures.detach(lanRequests.server().stop(), "stop the meta server of a term");
        }
        state.forgetListeners();
    }

    @Override
    public CompletableFuture<?> handle(Incoming<MetaCall> incoming) {
        MetaCall call = incoming.request();
        if (ended) {
            return CompletableFuture.failedFuture(new NotLeaderException());
        }
        // The reply to a heartbeat carries no information, so it needs no confirmation, and an idle pool writes no log.
        if (call.request() instanceof PoolRequest.Heartbeat heartbeat) {
            return Futures.attempt(() -> {
                liveness.heard(heartbeat);
                return Futures.done();
            });
        }
        CallId id = new CallId(call.client(), call.number());
        CompletableFuture<Object> reply = running.get(id);
        if (reply == null) {
            MetaRequest<?> bare =
                    call.request() instanceof LeaseRequest.InSession wrapper ? wrapper.request() : call.request();
            callOf.put(bare, call);
            reply = confirmed(open -> open.handle(incoming.from(), call.request()));
            running.put(id, reply);
            if (bare instanceof LeaseRequest.Renew) {
                renewWhileWaiting(incoming, reply);
            }
            Futures.detach(
                    Futures.settled(reply).thenRun(() -> {
                        running.remove(id);
                        callOf.remove(bare);
                    }),
                    "forget a call");
        }
        return reply;
    }

    @Override
    public CompletableFuture<Done> admit(Machine machine) {
        return confirmed(open -> open.commit(new LanCommand.Enrol(machine, false)))
                .thenApply(_ -> Done.DONE);
    }

    /**
     * Machines keep a revocation for good, so only committed ones count. Until the term serves requests, all that the
     * state holds are committed.
     */
    @Override
    public List<Machine> revoked() {
        return lanRequests == null ? LanRequestHandler.revokedIn(state) : lanRequests.revoked();
    }

    /** A client that waits for a slow log to confirm its renewal is not silent, and its session must not lapse. */
    private void renewWhileWaiting(Incoming<MetaCall> renewal, CompletableFuture<?> reply) {
        env.clock().schedule(LeaseRequest.LAPSE.dividedBy(5), () -> {
            if (!reply.isDone() && !ended && lanRequests != null) {
                // The client gets the reply to its own request, so this one's is not needed.
                var _ = lanRequests.handle(renewal.from(), renewal.request().request());
                renewWhileWaiting(renewal, reply);
            }
        });
    }

    private void open() {
        if (!ended) {
            MetaServer server = MetaServer.startTerm(env, transport, state, log, this::once, liveness::report);
            server.startHealing(membershipTimeout);
            LanRequestHandler opened = new LanRequestHandler(server, state, member, liveness, trust);
            for (Consumer<LanRequestHandler> waiting = early.poll(); waiting != null; waiting = early.poll()) {
                waiting.accept(opened);
            }
            lanRequests = opened;
        }
    }

    private Command once(Command command) {
        MetaCall call = callOf.get(command.request());
        if (call == null) {
            return command;
        }
        long caller = call.client().getMostSignificantBits() ^ call.client().getLeastSignificantBits();
        return new LanCommand.Once(caller, call.number(), call.settledBelow(), command);
    }

    /**
     * Holds the reply back until the log confirms it. A refusal waits too, because it depends on the state just as
     * much.
     */
    private CompletableFuture<Object> confirmed(Function<LanRequestHandler, CompletableFuture<?>> action) {
        CompletableFuture<Object> reply = new CompletableFuture<>();
        Consumer<LanRequestHandler> start = open -> {
            CompletableFuture<Object> answer =
                    Futures.attempt(() -> action.apply(open).thenApply(value -> (Object) value));
            Futures.forward(
                    Futures.settled(answer).thenCompose(_ -> log.confirmed()).thenCompose(_ -> answer), reply);
        };
        if (lanRequests == null) {
            early.add(start);
        } else {
            start.accept(lanRequests);
        }
        return reply;
    }
}
