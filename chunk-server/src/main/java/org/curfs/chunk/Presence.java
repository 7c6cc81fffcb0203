package org.curfs.chunk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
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
final class Presence {
    private final Holder holder;
    private long generation;
    private boolean beating;
    private boolean stopped;

    Presence(Holder holder, long generation) {
        this.holder = holder;
        this.generation = generation;
    }

    /** Answers whether the disk is catching up. A disk that is refused fails, since no order to it can be believed. */
    CompletableFuture<Boolean> checkIn() {
        return holder.transport()
                .call(new PoolRequest.CheckIn(holder.id(), generation))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        String reason = String.valueOf(Futures.cause(failure).getMessage());
                        holder.disk().fail(new DiskLeftBehindException(reason));
                    }
                });
    }

    /** A former leader's order may come late, and a generation never falls. */
    CompletableFuture<Done> raiseGeneration(long next) {
        long expected = generation;
        return holder.changes()
                .run(() -> {
                    long found = readGeneration(expected);
                    GenerationFile.writeDurably(holder.disk(), Math.max(found, next));
                })
                .thenApply(_ -> {
                    generation = Math.max(generation, next);
                    return Done.DONE;
                });
    }

    /** Blocks. A copy that is written over a disk in use keeps the inodes, so only the number shows it. */
    private long readGeneration(long atLeast) throws IOException {
        long found = GenerationFile.read(holder.disk());
        if (found < atLeast) {
            IOException replaced = new DiskGoneException("Its files were overwritten with older ones.");
            holder.disk().fail(replaced);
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
        holder.store().beforeNextOpen(() -> readGeneration(expected));
        return holder.reads()
                .submit(() -> {
                    holder.disk().probe();
                    return holder.space().measure();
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
            holder.disk().fail(new DiskGoneException("It has gone back in time together with its server."));
        }
        return Done.DONE;
    }

    /** New chunks must leave room for what is in the journal to merge, and for the redo file. */
    private CompletableFuture<Done> send(DiskSpace space) {
        long free = Math.max(0, space.freeBytes() - holder.journal().ring().usedBytes());
        DiskTrouble trouble = MergeSpace.lacksInodes(space) ? DiskTrouble.OUT_OF_INODES : DiskTrouble.NONE;
        if (holder.journal().ring().isOutOfSpace()) {
            // Its chunks can still be read. The journal works again only once it is opened anew.
            trouble = DiskTrouble.LOG_OUT_OF_SPACE;
            if (free > 0) {
                holder.disk()
                        .fail(new DiskLeftBehindException("Its journal ran out of space, and is being opened again."));
            }
        }
        return stopped || holder.disk().failure() != null
                ? Futures.done()
                : holder.transport()
                        .call(new PoolRequest.Heartbeat(
                                holder.id(),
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
