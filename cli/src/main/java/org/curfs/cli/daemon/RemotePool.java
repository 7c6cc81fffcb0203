package org.curfs.cli.daemon;

import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.LanPool;
import org.curfs.cli.lan.Node;
import org.curfs.cli.lan.Patience;
import org.curfs.protocol.loop.Futures;

/** A pool that a command reaches by its address. The command serves its own requests, as a client of the pool. */
record RemotePool(Invitation invitation) implements PoolHandle {

    @Override
    public String place() {
        return invitation.address().toString();
    }

    @Override
    public <R> R ask(Request<R> request) throws IOException {
        try (Node node = Node.enter(invitation, Patience.COMMAND)) {
            LanPool pool = new LanPool(node);
            try {
                // Progress is told on the event loop, which must not wait for a terminal.
                AtomicReference<Progress> news = new AtomicReference<>();
                CompletableFuture<R> reply = request.serve(new Visit(pool, place()), news::set);
                while (!Futures.settled(reply)
                        .thenApply(_ -> true)
                        .completeOnTimeout(false, 1, TimeUnit.SECONDS)
                        .join()) {
                    Optional.ofNullable(news.get()).ifPresent(Terminal::progress);
                }
                return reply.join();
            } finally {
                Futures.settled(pool.stop()).join();
            }
        }
    }
}
