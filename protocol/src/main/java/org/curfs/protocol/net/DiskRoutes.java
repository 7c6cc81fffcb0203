package org.curfs.protocol.net;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Sends each chunk request, once, to the server of its disk. A known address is used until another is learnt. */
final class DiskRoutes {
    private static final Duration SWEEP = Duration.ofMinutes(5);
    private static final long RELOCATE_NANOS = Duration.ofMillis(500).toNanos();

    private record Waiting(Envelope envelope, CompletableFuture<Object> reply) {}

    private final SocketLoop sockets;
    private final Clock clock;
    private final DiskLocator locator;
    private final UUID process;
    private final Map<DiskId, Route> routes = new HashMap<>();
    private final Map<Address, ServerLink> links = new HashMap<>();
    private boolean closed;

    DiskRoutes(SocketLoop sockets, Clock clock, DiskLocator locator, UUID process) {
        this.sockets = sockets;
        this.clock = clock;
        this.locator = locator;
        this.process = process;
        clock.schedule(SWEEP, this::sweep);
    }

    CompletableFuture<Object> call(Envelope.ToDisk envelope) {
        return routes.computeIfAbsent(envelope.disk(), Route::new).call(envelope);
    }

    void close() {
        closed = true;
        links.values().forEach(ServerLink::close);
        List.copyOf(routes.values()).forEach(route -> route.failWaiting("this process is stopping."));
    }

    private void sweep() {
        if (!closed) {
            links.values().removeIf(ServerLink::closeIfUnused);
            clock.schedule(SWEEP, this::sweep);
        }
    }

    private ServerLink newLink(Address address) {
        // The same for every connection to this address, so that the server lets each supersede the last.
        UUID sender = UUID.nameUUIDFromBytes((process + " " + address).getBytes(StandardCharsets.UTF_8));
        return new ServerLink(sockets, clock, address, sender);
    }

    private final class Route {
        private final DiskId disk;
        private final Queue<Waiting> waiting = new ArrayDeque<>();
        private @Nullable Address address;
        private boolean locating;
        private long locatedAtNanos;

        Route(DiskId disk) {
            this.disk = disk;
        }

        CompletableFuture<Object> call(Envelope envelope) {
            if (closed) {
                return Fault.UNAVAILABLE.failed("This process is stopping.");
            } else if (address != null && waiting.isEmpty()) {
                return send(address, envelope);
            } else if (waiting.size() >= OutboundConnection.MAX_CALLS) {
                return Fault.UNAVAILABLE.failed("Disk " + disk + " has not been located yet.");
            }
            Waiting call = new Waiting(envelope, new CompletableFuture<>());
            waiting.add(call);
            locate();
            return call.reply();
        }

        private CompletableFuture<Object> send(Address to, Envelope envelope) {
            CompletableFuture<Object> reply =
                    links.computeIfAbsent(to, DiskRoutes.this::newLink).call(envelope);
            Futures.listen(reply, _ -> {}, failure -> {
                if (Fault.of(failure) == Fault.UNAVAILABLE
                        && clock.monotonicNanos() - locatedAtNanos > RELOCATE_NANOS) {
                    locate();
                }
            });
            return reply;
        }

        private void locate() {
            if (!locating && !closed) {
                locating = true;
                Futures.listen(Futures.attempt(() -> locator.locate(disk)), this::located, failure -> {
                    endLocating();
                    failWaiting(String.valueOf(failure.getMessage()));
                });
            }
        }

        private void located(Address found) {
            address = found;
            for (Waiting call = waiting.poll(); call != null; call = waiting.poll()) {
                Futures.forward(send(found, call.envelope()), call.reply());
            }
            endLocating();
        }

        private void endLocating() {
            locating = false;
            locatedAtNanos = clock.monotonicNanos();
        }

        void failWaiting(String reason) {
            List<Waiting> failed = List.copyOf(waiting);
            waiting.clear();
            PoolException failure = Fault.UNAVAILABLE.because("Disk " + disk + " cannot be located: " + reason);
            failed.forEach(call -> call.reply().completeExceptionally(failure));
        }
    }
}
