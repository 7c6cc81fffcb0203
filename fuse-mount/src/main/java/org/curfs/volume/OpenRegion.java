package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;

/**
 * One region of an open file: its buffered writes and their flushes. One flush runs at a time, so no two writes to a
 * byte are ever on their way together.
 */
final class OpenRegion {
    final long index;

    private final OpenFile file;
    private final Client client;
    private final Sequence flushes = new Sequence();
    private final StoredRegion stored;
    private DirtyBytes dirty = new DirtyBytes();
    private DirtyBytes flushing = new DirtyBytes();

    private @Nullable Throwable failure;
    private CompletableFuture<Done> lastSync = Futures.done();
    private long syncsQueued;
    private long syncsBegun;

    OpenRegion(OpenFile file, Client client, Region region) {
        this.file = file;
        this.client = client;
        this.index = region.index();
        this.stored = new StoredRegion(file, client, region);
    }

    boolean isDirty() {
        return !dirty.isEmpty();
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

    boolean isWorthFlushing() {
        return flushes.isIdle() && failure == null && !file.isStreamingInto(this);
    }

    /** Whether the buffered writes would go out as a new stripe, which is durable at once. */
    boolean isWorthRewriting() {
        return failure == null && stored.isWorthRewriting(dirty);
    }

    int newBlocks(int offset, int length) {
        return stored.newBlocks(offset, length);
    }

    /** A region whose bytes cannot be stored takes no more until they can. */
    CompletableFuture<Done> checkWritable() {
        return failure == null ? Futures.done() : flush(false);
    }

    void write(Piece piece) {
        long before = dirty.memoryBytes();
        dirty.put(piece);
        stored.noteWritten(piece);
        client.writeBehind().account(this, dirty.memoryBytes() - before, 0);
    }

    void flushIfFull() {
        if (stored.isWhole(dirty) && flushes.isIdle()) {
            Futures.detach(flush(false), "write a stripe");
        }
    }

    CompletableFuture<byte[]> read(int offset, int length) {
        List<Piece> buffered = new ArrayList<>(flushing.overlapping(offset, offset + length));
        buffered.addAll(dirty.overlapping(offset, offset + length));
        boolean covered =
                buffered.stream().anyMatch(piece -> piece.offset() <= offset && piece.end() >= offset + length);
        Home asked = stored.home();
        CompletableFuture<byte[]> base = stored.read(covered ? null : asked, offset, length);
        // The meta server may tell of an old home's end before it answers the flush that replaced it.
        CompletableFuture<?> ended =
                base.thenApply(_ -> Done.DONE).exceptionallyCompose(_ -> flushes.run(Futures::done));
        return ended.thenCompose(_ -> {
            if (!Objects.equals(stored.home(), asked)) {
                // The old home may have been zeroed or deleted under the read.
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
        return queueFlush(sync);
    }

    private CompletableFuture<Done> queueFlush(boolean sync) {
        syncsQueued += sync ? 1 : 0;
        CompletableFuture<Done> flushed = flushes.run(() -> {
            syncsBegun += sync ? 1 : 0;
            if (dirty.isEmpty() && (!sync || stored.isSynced())) {
                return Futures.done();
            }
            flushing = dirty;
            dirty = new DirtyBytes();
            client.writeBehind().account(this, -flushing.memoryBytes(), flushing.memoryBytes());
            return Futures.attempt(() -> stored.store(flushing, sync)).whenComplete((_, problem) -> endFlush(problem));
        });
        lastSync = sync ? flushed : lastSync;
        return flushed;
    }

    private void endFlush(@Nullable Throwable problem) {
        DirtyBytes sent = flushing;
        long sentBytes = sent.memoryBytes();
        long dirtyBytes = dirty.memoryBytes();
        flushing = new DirtyBytes();
        if (problem != null) {
            dirty.pieces().forEach(sent::put);
            dirty = sent;
            if (failure == null) {
                file.warnOf(problem);
            }
        }
        failure = problem;
        client.writeBehind().account(this, dirty.memoryBytes() - dirtyBytes, -sentBytes);
        client.writeBehind().relieve();
    }

    /** Makes the writes so far durable, and then tells the meta server of them. */
    CompletableFuture<Done> commit() {
        CompletableFuture<Done> flushed = queueFlush(true);
        // Queued right behind the flush, so that no later, unsynced write is in the news.
        return flushes.run(() -> !stored.hasNews() || flushed.isCompletedExceptionally() ? flushed : stored.tellNews());
    }

    /** Writes stay buffered meanwhile. */
    CompletableFuture<Done> recode() {
        return flushes.run(stored::recode);
    }

    /**
     * Drops the buffered writes, because the region is going. Ends when nothing is on its way any more, with a way to
     * take them back should it stay after all.
     */
    CompletableFuture<Runnable> discard() {
        DirtyBytes newer = dropDirty();
        return flushes.run(() -> {
            DirtyBytes older = dropDirty();
            Runnable remember = stored.forget();
            client.writeBehind().forget(this);
            return CompletableFuture.completedFuture(() -> {
                older.pieces().forEach(this::write);
                newer.pieces().forEach(this::write);
                remember.run();
            });
        });
    }

    private DirtyBytes dropDirty() {
        DirtyBytes dropped = dirty;
        dirty = new DirtyBytes();
        client.writeBehind().account(this, -dropped.memoryBytes(), 0);
        return dropped;
    }
}
