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

/** Tells the meta server that this disk is there, how old it is, and how much room it has. */
final class HeartbeatSender {
    private final DiskContext context;
    private long generation;
    private boolean beating;
    private boolean stopped;

    HeartbeatSender(DiskContext context, long generation) {
        this.context = context;
        this.generation = generation;
    }

    /** Answers whether the disk is catching up. A disk that is refused fails, since no order to it can be believed. */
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

    /** A former leader's order may come late, and a generation never falls. */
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

    /** Blocks. A copy that is written over a disk in use keeps the inodes, so only the number shows it. */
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

    /** A meta server that doubts the generation may be a former leader, so the disk asks for a verdict that counts. */
    CompletableFuture<Done> heartbeat() {
        long expected = generation;
        // An idle drive may be asleep, and is not read.
        context.store().beforeNextOpen(() -> readGeneration(expected));
        return context.reads()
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

    /** A virtual machine can go back with its memory, and so with this server's record of the chunks that it has checked. */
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
        return stopped || context.disk().failure() != null
                ? Futures.done()
                : context.transport()
                        .call(new PoolRequest.Heartbeat(
                                context.id(),
                                space.totalBytes(),
                                free,
                                space.device(),
                                generation,
                                space.drive(),
                                trouble));
    }

    void stop() {
        stopped = true;
    }
}
