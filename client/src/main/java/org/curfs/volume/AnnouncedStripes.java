package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import org.curfs.common.Internal;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.Written;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The stripes that a crashed mount announced and did not commit (rule 21). Nearly always the start of the next mount
 * settles them all. One that it cannot settle, because too many of its disks are away, holds bytes of a closed file. Its
 * region then gives errors, and each use of it tries again.
 */
@Internal
public final class AnnouncedStripes {
    private static final Logger LOG = LoggerFactory.getLogger(AnnouncedStripes.class);
    private static final int STRIPES_AT_ONCE = 2;

    private final Transport transport;
    private final BulkWriter bulk;
    private final List<FileRequest.CommitStripe> unsettled = new ArrayList<>();
    private final Sequence attempts = new Sequence();

    AnnouncedStripes(Transport transport, BulkWriter bulk) {
        this.transport = transport;
        this.bulk = bulk;
    }

    /** Does what the start of a mount would, for a command that has no client. Call it on the loop. */
    public static CompletableFuture<Done> settleAll(Environment env, Transport transport) {
        return transport
                .call(new FileRequest.ListStagedStripes())
                .thenCompose(staged -> staged.isEmpty()
                        ? Futures.done()
                        : transport
                                .call(new PoolRequest.OpenSession())
                                .thenCompose(session -> VolumeContext.of(
                                                env, transport, session, MemoryBudget.ofThisProcess(), false)
                                        .announced()
                                        .settleAll()
                                        .thenCompose(_ -> transport.call(new PoolRequest.CloseSession(session.id())))));
    }

    /** Call it before any file is used. */
    CompletableFuture<Done> settleAll() {
        return transport.call(new FileRequest.ListStagedStripes()).thenCompose(staged -> {
            unsettled.addAll(staged);
            return Futures.settled(Futures.forEach(
                    staged,
                    STRIPES_AT_ONCE,
                    intent -> settle(intent).whenComplete((_, failure) -> {
                        if (failure != null) {
                            LOG.error(
                                    "The last writes to inode {} cannot be recovered yet: {}",
                                    intent.written().inode(),
                                    Futures.cause(failure).getMessage());
                        }
                    })));
        });
    }

    /** Fails unless these regions of a file have no stripe left to settle. */
    CompletableFuture<Done> require(InodeId inode, LongPredicate regions) {
        return unsettled.isEmpty()
                ? Futures.done()
                : attempts.run(() -> Futures.forEach(
                        unsettled.stream()
                                .filter(intent -> intent.written().inode().equals(inode)
                                        && regions.test(intent.written().region()))
                                .toList(),
                        1,
                        this::settle));
    }

    /** A file's attributes, with the size that it will have once its stripes are settled. */
    Attributes overlay(Attributes stored) {
        long size = stored.size();
        for (FileRequest.CommitStripe intent : unsettled) {
            if (intent.written().inode().equals(stored.inode())) {
                size = Math.max(size, intent.written().end());
            }
        }
        return size == stored.size()
                ? stored
                : new Attributes(
                        stored.inode(),
                        stored.mode(),
                        stored.links(),
                        stored.uid(),
                        stored.gid(),
                        stored.device(),
                        size,
                        stored.blocks(),
                        stored.accessed(),
                        stored.modified(),
                        stored.changed());
    }

    private CompletableFuture<?> settle(FileRequest.CommitStripe intent) {
        return isWanted(intent.written())
                .thenCompose(wanted ->
                        wanted ? StagedStripeRecovery.run(transport, bulk, intent) : bulk.withdraw(intent.layout()))
                .thenApply(_ -> unsettled.remove(intent));
    }

    /** False if the file has been deleted or cut since. */
    private CompletableFuture<Boolean> isWanted(Written news) {
        return transport
                .call(new FileRequest.GetFile(news.inode()))
                .thenApply(file -> file.generation() == news.generation())
                .exceptionallyCompose(Futures.recover(Fault.NOT_FOUND, () -> CompletableFuture.completedFuture(false)));
    }
}
