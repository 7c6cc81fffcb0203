package org.curfs.protocol.net;

import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.trust.Role;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a connection to one server, and reconnects when it is lost. A connection that merely ended is dialled again by
 * the next call, which waits for it. After silence or a failed dial the server is down: calls fail at once, while it is
 * dialled in the background.
 */
final class ServerLink {
    private static final Logger LOG = LoggerFactory.getLogger(ServerLink.class);
    private static final long FIRST_PAUSE_MILLIS = 20;
    private static final long LAST_PAUSE_MILLIS = 1000;

    private final SocketLoop sockets;
    private final Clock clock;
    private final Address address;
    private final UUID sender;
    private @Nullable OutboundConnection connection;
    private @Nullable CloseReason down;
    private long pauseMillis = FIRST_PAUSE_MILLIS;
    private boolean open;
    private boolean used;
    private boolean closed;

    ServerLink(SocketLoop sockets, Clock clock, Address address, UUID sender) {
        this.sockets = sockets;
        this.clock = clock;
        this.address = address;
        this.sender = sender;
    }

    CompletableFuture<Object> call(Envelope envelope) {
        used = true;
        if (down != null) {
            return CompletableFuture.failedFuture(OutboundConnection.unreachable(address, down));
        }
        return (connection == null ? dial() : connection).call(envelope);
    }

    /** Closes the link if nobody has used it since the last time that this was asked. */
    boolean closeIfUnused() {
        if (!used && (connection == null || connection.isIdle())) {
            close();
        }
        used = false;
        return closed;
    }

    void close() {
        closed = true;
        if (connection != null) {
            connection.close("this process has closed the connection");
        }
    }

    private OutboundConnection dial() {
        OutboundConnection dialled =
                new OutboundConnection(sockets, address, Role.MACHINE, sender, this::opened, this::lost);
        connection = dialled;
        return dialled;
    }

    private void opened() {
        if (down != null) {
            LOG.info("The server at {} is in reach again.", address);
        }
        open = true;
        down = null;
        pauseMillis = FIRST_PAUSE_MILLIS;
    }

    private void lost(CloseReason why) {
        boolean merelyEnded = open && why.kind() == CloseReason.Kind.ENDED;
        connection = null;
        open = false;
        if (closed || merelyEnded) {
            return;
        }
        if (down == null) {
            LOG.warn("The server at {} is out of reach: {}.", address, why.reason());
        }
        down = why;
        clock.schedule(Duration.ofMillis(pauseMillis), () -> {
            if (!closed) {
                dial();
            }
        });
        pauseMillis = Math.min(2 * pauseMillis, LAST_PAUSE_MILLIS);
    }
}
