package org.curfs.protocol;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.MetaRequest;

/**
 * Carries requests to the servers. It is called on the event loop and its futures complete there. Requests from one
 * sender to one server arrive in order. Arrays and bit sets in a message belong to the message: nobody changes them.
 */
public interface Transport {
    <R> CompletableFuture<R> call(MetaRequest<R> request);

    /** Fails with {@link Fault#UNAVAILABLE} if the disk is gone. */
    <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request);

    /**
     * The server's side of a transport, to which requests are delivered. The future holds the reply, of the type that
     * the request names.
     */
    interface Handler<Q> {
        CompletableFuture<?> handle(Q request);
    }
}
