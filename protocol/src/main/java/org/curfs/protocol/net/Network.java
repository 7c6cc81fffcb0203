package org.curfs.protocol.net;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Trust;
import org.curfs.protocol.trust.TrustRequest;

/**
 * The {@link Transport} for a pool on a LAN, over TLS, which also accepts connections if this process is a server. A
 * chunk request is sent once: after {@link org.curfs.protocol.Fault#UNAVAILABLE} it may or may not have taken effect. A
 * meta request follows the leader, as a {@link org.curfs.protocol.meta.MetaCall}.
 */
public final class Network implements Transport, TrustRequest.Sender, AutoCloseable {
    private final Environment environment;
    private final Machine self;
    private final SocketLoop sockets;
    private final Services services;
    private final LeaderLink leader;
    private final DiskRoutes routes;
    private final MemberLinks memberLinks;

    /** @param members some of the meta servers; the others are learnt from them */
    public Network(
            Environment environment, Trust trust, List<Address> members, DiskLocator locator, Timeouts timeouts) {
        this.environment = environment;
        self = trust.self();
        sockets = new SocketLoop(environment.loop(), trust, timeouts);
        services = new Services(environment.clock());
        UUID process = UUID.randomUUID();
        leader = new LeaderLink(sockets, environment.clock(), members, process);
        routes = new DiskRoutes(sockets, environment.clock(), locator, process);
        memberLinks = new MemberLinks(sockets, environment.clock());
    }

    /** Opens a port, and answers with its number where that was 0. It blocks, so call it off the loop. */
    public Address listen(Address address) throws IOException {
        return sockets.listen(address, host -> {
            InboundConnection connection = new InboundConnection(sockets, services, host);
            environment.loop().execute(() -> services.arrived(connection));
            return connection.tls();
        });
    }

    /** Sets who hears, on the loop, when the leader names other members than before. Call it on the loop. */
    public void onMembers(Consumer<List<Address>> listener) {
        leader.onMembers(listener);
    }

    /** Zero while this process is connected to the leading meta server. Call it on the loop. */
    public Duration timeWithoutLeader() {
        return leader.timeWithoutLeader();
    }

    /** Sends this meta server's state to the given others, and passes on each one's answer. Call it on the loop. */
    @Internal
    public void exchangeStandings(Set<Address> members, Standing own, Consumer<Standing> answers) {
        memberLinks.closeAllBut(members);
        for (Address member : members) {
            // The link logs why a member is out of reach.
            Futures.listen(memberLinks.exchange(member, own), answer -> answers.accept((Standing) answer), _ -> {});
        }
    }

    public Services services() {
        return services;
    }

    @Override
    public <R> CompletableFuture<R> call(MetaRequest<R> request) {
        return typed(leader.call(request));
    }

    @Override
    public <R> CompletableFuture<R> call(TrustRequest<R> request) {
        return typed(leader.call(request));
    }

    @Override
    public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
        if (!services.serves(disk)) {
            return typed(routes.call(new Envelope.ToDisk(disk, request)));
        }
        // As a task of its own, so that no server is re-entered.
        return environment.onLoop(() -> typed(services.handle(self, disk, request)));
    }

    @SuppressWarnings("unchecked") // a request's type names its reply, and codecs and handlers keep to it
    private static <R> CompletableFuture<R> typed(CompletableFuture<?> reply) {
        return (CompletableFuture<R>) reply;
    }

    /** Fails every unanswered call and closes every socket. It blocks, so call it off the loop. */
    @Override
    public void close() {
        environment.loop().execute(() -> {
            leader.close();
            routes.close();
            memberLinks.closeAllBut(List.of());
        });
        sockets.close();
    }
}
