package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.common.Invariant;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;

/**
 * The buffered writes to one region of an open file, and their flushes. A region is the part of a file that one stripe
 * holds. One flush runs at a time, so no two writes to a byte are ever on their way together.
 */
final class OpenRegion {
    final OpenFile file;
    final long index;

    private final VolumeContext context;
    private final Sequence flushes = new Sequence();
    private final StoredRegion stored;
    private DirtyBytes dirty = new DirtyBytes();
    private DirtyBytes flushing = new DirtyBytes();

    private WriteCost waitingCost = WriteCost.NONE;
    private boolean storing;
    private boolean storingStripe;
    private CompletableFuture<Done> storeAnnounced = new CompletableFuture<>();

    /** What a throttled writer waits for. It completes with the flush that takes the dirty bytes. */
    private @Nullable CompletableFuture<Done> awaitedSync;

    private @Nullable Throwable failure;
    private CompletableFuture<Done> lastSync = Futures.done();
    private long syncsQueued;
    private long syncsBegun;

    OpenRegion(OpenFile file, VolumeContext context, Region region) {
        this.file = file;
        this.context = context;
        this.index = region.index();
        this.stored = new StoredRegion(file, context, region);
    }

    boolean hasUnstoredWrites() {
        return !dirty.isEmpty() || !flushing.isEmpty();
    }

    boolean isDurable() {
        return dirty.isEmpty() && flushes.isIdle() && stored.isSynced();
    }

    boolean isCommitted() {
        return isDurable() && !stored.hasNews();
    }

    boolean isFlushing() {
        return !flushes.isIdle();
    }

    /** Whether the buffered writes replace the whole region, and can go out now. */
    boolean isFull() {
        return stored.isWhole(dirty) && flushes.isIdle();
    }

    boolean hasFailed() {
        return failure != null;
    }

    /**
     * The work that no flush has begun on. It counts for nothing while the region fails, since no waiting would help.
     */
    WriteCost waitingCost() {
        return waitingCost;
    }

    int newBlocks(int offset, int length) {
        return stored.newBlocks(offset, length);
    }

    /** A region whose bytes cannot be stored takes no more until they can. */
    CompletableFuture<Done> checkWritable() {
        return failure == null ? Futures.done() : flush(false);
    }

    /** Buffers a write, and returns whether that has changed the cost of the waiting work. */
    boolean write(Piece piece) {
        WriteCost before = waitingCost;
        if (dirty.isEmpty() && piece.offset() == 0 && !context.shared() && file.takeJustFilled(index - 1)) {
            context.writeBehind().takeBuffer(file.code()).ifPresent(dirty::fill);
        }
        dirty.put(piece);
        if (stored.isWhole(dirty)) {
            file.noteFilled(index);
        }
        stored.noteWritten(piece);
        account();
        context.writeBehind().noteWritten(this);
        return !waitingCost.equals(before);
    }

    private void account() {
        long pendingBytes = dirty.memoryBytes() + flushing.memoryBytes();
        long unstoredBytes = pendingBytes - dirty.unusedBytes() - flushing.unusedBytes();
        long memoryBytes = pendingBytes + stored.unsyncedBytes().memoryBytes();
        boolean nothingWaits = hasFailed() || (dirty.isEmpty() && storing);
        waitingCost = nothingWaits ? WriteCost.NONE : stored.waitingCostOf(dirty);
        context.writeBehind()
                .account(this, new WriteBehind.Usage(unstoredBytes, memoryBytes, waitingCost, hasFailed()));
    }

    /** Has the next flush sync, without starting it, and ends with it. There must be dirty bytes. */
    CompletableFuture<Done> nextSync() {
        if (awaitedSync == null) {
            awaitedSync = new CompletableFuture<>();
        }
        return awaitedSync;
    }

    CompletableFuture<byte[]> read(int offset, int length) {
        List<Piece> buffered = new ArrayList<>(stored.unsyncedBytes().overlapping(offset, offset + length));
        buffered.addAll(flushing.overlapping(offset, offset + length));
        buffered.addAll(dirty.overlapping(offset, offset + length));
        boolean covered =
                buffered.stream().anyMatch(piece -> piece.offset() <= offset && piece.end() >= offset + length);
        Home asked = stored.home();
        CompletableFuture<byte[]> base = stored.read(covered ? null : asked, offset, length);
        // The meta server may have freed the region's old storage before this client hears that it has moved. A read of
        // a deleted stripe fails, but a freed slot reads as zeros.
        CompletableFuture<?> ended = base.handle(
                        (_, problem) -> problem != null || (asked instanceof Home.Slot && stored.mayHaveMoved()))
                .thenCompose(doubtful -> doubtful ? inTurn(stored::confirmHome) : Futures.done());
        return ended.thenCompose(_ -> {
            if (!Objects.equals(stored.home(), asked)) {
                // The old storage may have been zeroed or deleted during the read.
                return read(offset, length);
            }
            return base.thenApply(bytes -> {
                buffered.forEach(piece -> piece.layOver(bytes, offset));
                return bytes;
            });
        });
    }

    CompletableFuture<Done> zeroDurably(int from, int to) {
        return stored.zeroDurably(from, to);
    }

    /** Sends the buffered writes to the holders' kernels or, if {@code sync}, their disks. A failure keeps them. */
    CompletableFuture<Done> flush(boolean sync) {
        // Joining a sync that covers all writes so far spares waiting for later ones, which a new flush would take.
        if (sync && !lastSync.isDone() && (syncsBegun < syncsQueued || dirty.isEmpty())) {
            return lastSync;
        }
        return queueFlush(sync, false);
    }

    /**
     * Ends once the writes so far survive the death of the process, which for a new stripe is before its flush ends.
     */
    CompletableFuture<?> flushForClose() {
        CompletableFuture<Done> flushed = flush(false);
        if (storing && dirty.isEmpty() && stored.announcesStripes()) {
            return CompletableFuture.anyOf(flushed, storeAnnounced);
        }
        hurryStripe();
        return flushed;
    }

    /** Keeps a stripe that is being made of this region from waiting for others to share its sync. */
    private void hurryStripe() {
        if (storing && storingStripe) {
            context.bulk().hurry();
        }
    }

    void prefetch(int offset, int length) {
        stored.prefetch(offset, length);
    }

    void uncache() {
        if (stored.home() instanceof Home.Whole whole) {
            context.stripes().uncache(whole.stripe());
        }
    }

    private CompletableFuture<Done> queueFlush(boolean sync, boolean rewrite) {
        if (sync) {
            hurryStripe();
        }
        syncsQueued += sync ? 1 : 0;
        CompletableFuture<Done> flushed = flushes.run(() -> {
            syncsBegun += sync ? 1 : 0;
            if (dirty.isEmpty() && (!sync || stored.isSynced()) && !hasFailed()) {
                return Futures.done();
            }
            CompletableFuture<Done> awaited = awaitedSync;
            awaitedSync = null;
            // After a failure, only a sync shows that the lanes still have what they took before.
            CompletableFuture<Done> ended = store(sync || awaited != null || hasFailed(), rewrite);
            if (awaited != null) {
                Futures.forward(ended, awaited);
            }
            return ended;
        });
        lastSync = sync ? flushed : lastSync;
        return flushed;
    }

    private CompletableFuture<Done> store(boolean sync, boolean rewrite) {
        Invariant.check(!storing, "one flush of a region runs at a time");
        storing = true;
        flushing = dirty;
        dirty = new DirtyBytes();
        storeAnnounced = stored.whenNextIsAnnounced();
        WriteCost cost = stored.costOf(flushing, rewrite);
        storingStripe = cost.makesStripe();
        context.writeBehind().beginStore(cost);
        account();
        return Futures.attempt(() -> stored.store(flushing, sync, rewrite)).whenComplete((_, problem) -> {
            Invariant.check(problem != null || !sync || stored.isSynced(), "a sync leaves nothing unsynced");
            context.writeBehind().endStore(cost, problem == null);
            endStore(problem);
        });
    }

    private void endStore(@Nullable Throwable problem) {
        DirtyBytes sent = flushing;
        flushing = new DirtyBytes();
        storing = false;
        if (problem != null) {
            dirty.leaveBuffer();
            dirty.pieces().forEach(sent::put);
            dirty = sent;
            if (failure == null) {
                file.warnOf(problem);
            }
        }
        failure = problem;
        account();
        context.writeBehind().advance();
    }

    /**
     * Makes the writes so far durable, and then tells the meta server of them.
     *
     * @param rewrite whether large writes go into a new stripe even if they are few
     */
    CompletableFuture<Done> commit(boolean rewrite) {
        CompletableFuture<Done> flushed = queueFlush(true, rewrite);
        // Queued right behind the flush, so that the report includes no later, unsynced write.
        return flushes.run(() -> flushed.isCompletedExceptionally() ? flushed : stored.tellNews());
    }

    /** Converts the stored bytes to the file's code. Writes stay buffered meanwhile. */
    CompletableFuture<Done> recode() {
        return inTurn(stored::recode);
    }

    /** Runs, between flushes, something that may move the region to other storage. */
    private CompletableFuture<Done> inTurn(Supplier<CompletableFuture<Done>> change) {
        return flushes.run(() -> change.get().whenComplete((_, _) -> account()));
    }

    /**
     * Drops the buffered writes, because the region is being cut off or freed. It completes when no write is in flight,
     * with an action that restores the writes in case the region stays after all.
     */
    CompletableFuture<Runnable> discard() {
        hurryStripe();
        DirtyBytes newer = dropDirty();
        return flushes.run(() -> {
            DirtyBytes older = dropDirty();
            Runnable remember = stored.forget();
            account();
            context.writeBehind().forget(this);
            return CompletableFuture.completedFuture(() -> {
                older.pieces().forEach(this::write);
                newer.pieces().forEach(this::write);
                remember.run();
                account();
                context.writeBehind().noteWritten(this);
            });
        });
    }

    private DirtyBytes dropDirty() {
        dirty.leaveBuffer();
        DirtyBytes dropped = dirty;
        dirty = new DirtyBytes();
        account();
        CompletableFuture<Done> awaited = awaitedSync;
        awaitedSync = null;
        if (awaited != null) {
            awaited.complete(Done.DONE);
        }
        return dropped;
    }
}
