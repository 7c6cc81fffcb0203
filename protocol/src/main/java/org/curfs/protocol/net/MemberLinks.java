package org.curfs.protocol.net;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.loop.Clock;

/** One meta server's connections to the others. Use it on the event loop. */
final class MemberLinks {
    private final SocketLoop sockets;
    private final Clock clock;
    /** Not the process's id, since a server keeps only one connection from each sender. */
    private final UUID sender = UUID.randomUUID();

    private final Map<Address, ServerLink> links = new HashMap<>();

    MemberLinks(SocketLoop sockets, Clock clock) {
        this.sockets = sockets;
        this.clock = clock;
    }

    CompletableFuture<Object> exchange(Address member, Standing own) {
        return links.computeIfAbsent(member, _ -> new ServerLink(sockets, clock, member, sender))
                .call(new Envelope.ToNetwork(new Envelope.Query.Exchange(own)));
    }

    void closeAllBut(Collection<Address> members) {
        links.entrySet().removeIf(link -> {
            boolean gone = !members.contains(link.getKey());
            if (gone) {
                link.getValue().close();
            }
            return gone;
        });
    }
}
