package org.curfs.chunk;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.ChunkRequest;

/**
 * Stores the chunks of new stripes, in two steps (rule 21). A chunk is first <em>staged</em>, which hands it to the
 * kernel. A later sync makes it durable, together with all that were staged meanwhile.
 */
final class NewChunks {
    private final DiskContext context;
    private final FreshnessGuard guard;

    /** Only the server that took a chunk knows that no power cut has come since. */
    private final RecentStripes staged = new RecentStripes();

    NewChunks(DiskContext context, FreshnessGuard guard) {
        this.context = context;
        this.guard = guard;
    }

    CompletableFuture<Done> put(ChunkRequest.PutChunk put) {
        return stage(put).thenCompose(_ -> sync(put.stripe()));
    }

    CompletableFuture<Done> stage(ChunkRequest.PutChunk put) {
        int blocks = context.geometry().chunkBlocks(put.code());
        ChunkHeader header = new ChunkHeader(put.stripe(), put.code(), put.chunk(), blocks, Epoch.FIRST, 0);
        return context.appender().put(header, put.bytes()).thenApply(_ -> {
            staged.add(put.stripe());
            guard.stored(put.stripe());
            return Done.DONE;
        });
    }

    CompletableFuture<Done> sync(StripeId stripe) {
        if (!staged.contains(stripe)) {
            return Fault.UNAVAILABLE.failed(
                    context.disk().path() + " has restarted since it took a chunk of stripe " + stripe + ".");
        }
        return context.appender().sync();
    }

    /** The bytes of a chunk that an earlier process staged, once they are verified and durable. Empty if it is torn. */
    CompletableFuture<Optional<byte[]>> recover(StripeId stripe, int chunk) {
        return context.changes().submit(() -> {
            if (context.store()
                    .header(stripe)
                    .filter(header -> header.chunk == chunk)
                    .isEmpty()) {
                return Optional.empty();
            }
            ChunkFile.Contents contents = context.store().with(stripe, file -> file.read(0, file.header().blocks));
            context.store().syncChunk(stripe);
            return contents.bad().isEmpty() ? Optional.of(contents.bytes()) : Optional.empty();
        });
    }
}
