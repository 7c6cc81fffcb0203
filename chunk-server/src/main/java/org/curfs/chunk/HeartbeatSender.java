package org.curfs.chunk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.store.MergeSpace;
import org.curfs.disk.DiskGoneException;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.DiskSpace;
import org.curfs.disk.GenerationFile;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.PoolRequest;

/** Sends the meta server this disk's heartbeats, with its generation and its free space. */
final class HeartbeatSender {
    private final DiskContext context;
    private long generation;
    private boolean beating;
    private boolean stopped;

    HeartbeatSender(DiskContext context, long generation) {
        this.context = context;
        this.generation = generation;
    }

    /**
     * Shows the meta server this disk's generation, and returns whether the disk is catching up. If the meta server
     * refuses, the disk fails, since its orders about this disk cannot be trusted.
     */
    CompletableFuture<Boolean> checkIn() {
        return context.transport()
                .call(new PoolRequest.CheckIn(context.id(), generation))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        String reason = String.valueOf(Futures.cause(failure).getMessage());
                        context.disk().fail(new DiskLeftBehindException(reason));
                    }
                });
    }

    /** Never lowers the generation, since the order of a former leader may arrive late. */
    CompletableFuture<Done> raiseGeneration(long next) {
        long expected = generation;
        return context.changes()
                .run(() -> {
                    long found = readGeneration(expected);
                    GenerationFile.writeDurably(context.disk(), Math.max(found, next));
                })
                .thenApply(_ -> {
                    generation = Math.max(generation, next);
                    return Done.DONE;
                });
    }

    /**
     * Reads the generation, and fails the disk if it has fallen. Copying old files over a disk in use keeps their
     * inodes, so only this number shows it. Blocking.
     */
    private long readGeneration(long atLeast) throws IOException {
        long found = GenerationFile.read(context.disk());
        if (found < atLeast) {
            IOException replaced = new DiskGoneException("Its files were overwritten with older ones.");
            context.disk().fail(replaced);
            throw replaced;
        }
        return found;
    }

    void tick() {
        if (!beating) {
            beating = true;
            Futures.detach(heartbeat().whenComplete((_, _) -> beating = false), "send a heartbeat");
        }
    }

    /**
     * Sends one heartbeat. A meta server that rejects the generation may be a former leader, so the disk then checks in
     * again, which only the real leader can answer.
     */
    CompletableFuture<Done> heartbeat() {
        long expected = generation;
        // The generation is read only when a chunk is next opened, so that an idle drive can stay asleep.
        context.store().beforeNextOpen(() -> readGeneration(expected));
        return context.reads()
                .heartbeats()
                .submit(() -> {
                    context.disk().probe();
                    return context.space().measure();
                })
                .thenCompose(space -> {
                    long sent = generation;
                    // A generation that has risen since may have overtaken the heartbeat.
                    return send(space)
                            .exceptionallyCompose(failure -> Fault.of(failure) == Fault.STALE && sent == generation
                                    ? checkIn().thenApply(this::reopenIfBehind)
                                    : CompletableFuture.failedFuture(failure));
                });
    }

    /**
     * Fails the disk if it turns out to be an older copy, so that it is opened anew. A virtual machine can be restored
     * with its memory, and so with this server's record of the chunks that it has checked.
     */
    private Done reopenIfBehind(boolean catchingUp) {
        if (catchingUp) {
            context.disk().fail(new DiskGoneException("It has gone back in time together with its server."));
        }
        return Done.DONE;
    }

    /** New chunks must leave room for what is in the journal to merge, and for the redo file. */
    private CompletableFuture<Done> send(DiskSpace space) {
        long free = Math.max(0, space.freeBytes() - context.journal().ring().usedBytes());
        DiskTrouble trouble = MergeSpace.lacksInodes(space) ? DiskTrouble.OUT_OF_INODES : DiskTrouble.NONE;
        if (context.journal().ring().isOutOfSpace()) {
            // Its chunks can still be read. The journal works again only once it is opened anew.
            trouble = DiskTrouble.LOG_OUT_OF_SPACE;
            if (free > 0) {
                context.disk()
                        .fail(new DiskLeftBehindException("Its journal ran out of space, and is being opened again."));
            }
        }
        if (stopped || context.disk().failure() != null) {
            return Futures.done();
        }
        var heartbeat = new PoolRequest.Heartbeat(
                context.id(), space.totalBytes(), free, space.device(), generation, space.drive(), trouble);
        return context.transport().call(heartbeat);
    }

    void stop() {
        stopped = true;
    }
}
