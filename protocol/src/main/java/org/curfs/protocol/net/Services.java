package org.curfs.protocol.net;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Registrar;
import org.curfs.protocol.trust.Role;
import org.jspecify.annotations.Nullable;

/**
 * The request handlers that this process offers over the network: its disks, and the meta server if it leads. Use it on
 * the event loop.
 */
public final class Services {
    /**
     * The limit on connections that are not authenticated yet. The oldest is closed, so that they cannot block the
     * port.
     */
    static final int MAX_STRANGERS = 256;

    private static final int MAX_CONNECTIONS = 16_384;

    /** The handlers for one term as the leading meta server. */
    record Term(Transport.Handler<Incoming<MetaCall>> meta, Registrar registrar) {}

    private record Sender(String machine, UUID id) {}

    private final Map<DiskId, Transport.Handler<Incoming<ChunkRequest<?>>>> disks = new HashMap<>();
    private final SequencedSet<InboundConnection> strangers = new LinkedHashSet<>();
    private final Map<Sender, InboundConnection> connections = new HashMap<>();
    private final RefusalLog refusals;
    private @Nullable Term term;
    private Standing.@Nullable Handler standings;
    private @Nullable Address leader;
    private List<Address> members = List.of();

    Services(Clock clock) {
        refusals = new RefusalLog(clock);
    }

    public void serveDisk(DiskId disk, Transport.Handler<Incoming<ChunkRequest<?>>> handler) {
        disks.put(disk, handler);
    }

    /** Lets the other meta servers exchange their {@link Standing} with this one. */
    @Internal
    public void serveStandings(Standing.Handler handler) {
        standings = handler;
    }

    /** Starts a term as the leading meta server. Call it only once requests can be answered. */
    public void lead(Transport.Handler<Incoming<MetaCall>> meta, Registrar registrar) {
        follow(null);
        term = new Term(meta, registrar);
    }

    /** Ends this server's term, if it leads. Its clients send what is unanswered to the next leader. */
    public void follow(@Nullable Address newLeader) {
        term = null;
        leader = newLeader;
        List.copyOf(connections.values()).forEach(InboundConnection::endTerm);
        List.copyOf(strangers).forEach(InboundConnection::endTerm);
    }

    /** The meta servers to tell clients of, so that one address is enough to find them all. */
    public void announceMembers(List<Address> current) {
        members = List.copyOf(current);
    }

    boolean serves(DiskId disk) {
        return disks.containsKey(disk);
    }

    CompletableFuture<?> handle(Machine from, DiskId disk, ChunkRequest<?> request) {
        Transport.Handler<Incoming<ChunkRequest<?>>> handler = disks.get(disk);
        return handler == null
                ? Fault.UNAVAILABLE.failed("Disk " + disk + " is not at this server.")
                : handler.handle(new Incoming<>(from, request));
    }

    @Nullable
    Term term() {
        return term;
    }

    Envelope.Leadership leadership(Machine from, Map<String, Long> remembered) {
        return standings == null || from.role() == Role.APPLICANT
                ? new Envelope.Leadership(term != null, leader, members)
                : new Envelope.Leadership(term != null, leader, members, standings.exchangeSerials(remembered));
    }

    CompletableFuture<Standing> exchange(Machine from, Standing other) {
        if (from.role() != Role.META || !from.id().equals(other.machine())) {
            return Fault.ACCESS_DENIED.failed("A meta server tells only its own standing.");
        }
        return standings == null
                ? Fault.UNAVAILABLE.failed("No meta server is ready here.")
                : CompletableFuture.completedFuture(standings.exchange(other));
    }

    RefusalLog refusals() {
        return refusals;
    }

    void arrived(InboundConnection connection) {
        strangers.add(connection);
        if (strangers.size() > MAX_STRANGERS) {
            strangers.removeFirst().close(CloseReason.broken("too many connections are in their handshake"));
        }
    }

    /**
     * Registers an authenticated connection, and closes the sender's older one. Nothing from that may take effect after
     * what is sent on this one.
     */
    void identified(InboundConnection connection, Machine machine, UUID sender) {
        strangers.remove(connection);
        InboundConnection older = connections.put(new Sender(machine.id(), sender), connection);
        if (older != null) {
            older.close(CloseReason.ended("it has connected again"));
        } else if (connections.size() > MAX_CONNECTIONS) {
            connection.close(CloseReason.broken("this server has " + MAX_CONNECTIONS + " connections already"));
        }
    }

    void left(InboundConnection connection, @Nullable Machine machine, @Nullable UUID sender) {
        strangers.remove(connection);
        if (machine != null && sender != null) {
            connections.remove(new Sender(machine.id(), sender), connection);
        }
    }
}
