package org.curfs.volume;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.Written;
import org.jspecify.annotations.Nullable;

/**
 * One region of an open file: its buffered writes, and their way to its home. One flush runs at a time, so no two
 * writes to a byte are ever on their way together.
 */
final class OpenRegion {
    private static final int MAX_PACK_ATTEMPTS = 3;

    /** A byte that goes through a lane is written about ten times, and one in a new stripe one and a half times. */
    private static final int REWRITE_FROM_ONE_IN = 6;

    private static final int LEAST_REWRITTEN_PIECE_BYTES = 32 << 10;

    final long index;

    private final OpenFile file;
    private final Client client;
    private final Sequence flushes = new Sequence();
    private final BitSet written;
    private final BitSet reserved;
    private final BitSet unsyncedLanes = new BitSet();
    private @Nullable Home home;
    private DirtyBytes dirty = new DirtyBytes();
    private DirtyBytes flushing = new DirtyBytes();
    /** What has gone to the lanes and that the meta server does not know yet. */
    private @Nullable Written news;

    private @Nullable Throwable failure;
    private CompletableFuture<Done> lastSync = Futures.done();
    private long syncsQueued;
    private long syncsBegun;

    OpenRegion(OpenFile file, Client client, Region stored) {
        this.file = file;
        this.client = client;
        this.index = stored.index();
        this.home = stored.home();
        this.written = (BitSet) stored.written().clone();
        this.reserved = stored.reserved();
    }

    boolean isDirty() {
        return !dirty.isEmpty();
    }

    boolean hasUnstoredWrites() {
        return !dirty.isEmpty() || !flushing.isEmpty();
    }

    boolean isDurable() {
        return dirty.isEmpty() && flushes.isIdle() && unsyncedLanes.isEmpty();
    }

    boolean isCommitted() {
        return isDurable() && news == null;
    }

    boolean isWorthFlushing() {
        return flushes.isIdle() && failure == null && !file.isStreamingInto(this);
    }

    /** Whether the buffered writes would go out as a new stripe, which is durable at once. */
    boolean isWorthRewriting() {
        return isWorthRewriting(dirty);
    }

    /** How many blocks of a range take no space yet. */
    int newBlocks(int offset, int length) {
        int count = 0;
        for (int block = offset / Geometry.BLOCK_BYTES; block * Geometry.BLOCK_BYTES < offset + length; block++) {
            count += written.get(block) || reserved.get(block) ? 0 : 1;
        }
        return count;
    }

    /** A region whose bytes cannot be stored takes no more until they can. */
    CompletableFuture<Done> checkWritable() {
        return failure == null ? Futures.done() : flush(false);
    }

    void write(Piece piece) {
        long before = dirty.memoryBytes();
        dirty.put(piece);
        written.set(piece.offset() / Geometry.BLOCK_BYTES, Math.ceilDiv(piece.end(), Geometry.BLOCK_BYTES));
        client.writeBehind().account(this, dirty.memoryBytes() - before, 0);
    }

    void flushIfFull() {
        if (isWhole(dirty) && flushes.isIdle()) {
            Futures.detach(flush(false), "write a stripe");
        }
    }

    CompletableFuture<byte[]> read(int offset, int length) {
        List<Piece> buffered = new ArrayList<>(flushing.overlapping(offset, offset + length));
        buffered.addAll(dirty.overlapping(offset, offset + length));
        boolean covered =
                buffered.stream().anyMatch(piece -> piece.offset() <= offset && piece.end() >= offset + length);
        Home asked = home;
        CompletableFuture<byte[]> stored = readStored(covered ? null : asked, offset, length);
        // The meta server may tell of an old home's end before it answers the flush that replaced it.
        CompletableFuture<?> ended =
                stored.thenApply(_ -> Done.DONE).exceptionallyCompose(_ -> flushes.run(Futures::done));
        return ended.thenCompose(_ -> {
            if (!Objects.equals(home, asked)) {
                // The old home may have been zeroed or deleted under the read.
                return read(offset, length);
            }
            return stored.thenApply(bytes -> {
                buffered.forEach(piece -> piece.layOver(bytes, offset));
                return bytes;
            });
        });
    }

    private CompletableFuture<byte[]> readStored(@Nullable Home from, int offset, int length) {
        int firstWritten = written.nextSetBit(offset / Geometry.BLOCK_BYTES);
        int lastWritten = written.previousSetBit((offset + length - 1) / Geometry.BLOCK_BYTES);
        int start = Math.max(offset, firstWritten * Geometry.BLOCK_BYTES);
        int end = Math.min(Math.min(offset + length, capacity(from)), (lastWritten + 1) * Geometry.BLOCK_BYTES);
        if (from == null || firstWritten < 0 || start >= end) {
            return CompletableFuture.completedFuture(new byte[length]);
        }
        return client.stripes()
                .read(from.stripe(), shift(from) + start, end - start)
                .thenApply(bytes -> {
                    if (bytes.length == length) {
                        return bytes;
                    }
                    byte[] padded = new byte[length];
                    new Piece(start, bytes).layOver(padded, offset);
                    return padded;
                });
    }

    /** The region must be committed, and stay so meanwhile. */
    CompletableFuture<Done> zeroDurably(int from, int to) {
        int end = Math.min(to, capacity(home));
        return home == null || from >= end
                ? Futures.done()
                : client.stripes().zeroDurably(home.stripe(), shift(home) + from, end - from);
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
            if (dirty.isEmpty() && (!sync || unsyncedLanes.isEmpty())) {
                return Futures.done();
            }
            flushing = dirty;
            dirty = new DirtyBytes();
            client.writeBehind().account(this, -flushing.memoryBytes(), flushing.memoryBytes());
            return Futures.attempt(() -> store(flushing, sync)).whenComplete((_, problem) -> endFlush(problem));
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
        return flushes.run(() -> {
            Written durable = news;
            if (durable == null || flushed.isCompletedExceptionally()) {
                return flushed;
            }
            return client.meta()
                    .ask(new FileRequest.RecordWrites(List.of(durable)))
                    .thenApply(done -> {
                        news = null;
                        return done;
                    });
        });
    }

    /** Moves the stored bytes to a home with the file's code, unless they are in one. Writes stay buffered meanwhile. */
    CompletableFuture<Done> recode() {
        return flushes.run(() -> home == null
                ? Futures.done()
                : client.router()
                        .layout(home.stripe())
                        .thenCompose(layout -> layout.code().equals(file.code()) ? Futures.done() : moveStored(1)));
    }

    private CompletableFuture<Done> moveStored(int attempt) {
        Written all = news != null ? news : new Written(file.inode, file.generation(), index, new BitSet(), start(), 0);
        if (!(home instanceof Home.Slot) || attempt > MAX_PACK_ATTEMPTS) {
            return withStored(new DirtyBytes()).thenCompose(whole -> toOwnStripe(whole, all));
        }
        return intoPack(
                capacity(home), slot -> toOtherSlot(slot, new DirtyBytes(), all), () -> moveStored(attempt + 1));
    }

    /**
     * Drops the buffered writes, because the region is going. Ends when nothing is on its way any more, with a way to
     * take them back should it stay after all.
     */
    CompletableFuture<Runnable> discard() {
        DirtyBytes newer = dropDirty();
        return flushes.run(() -> {
            DirtyBytes older = dropDirty();
            BitSet lanes = (BitSet) unsyncedLanes.clone();
            Written untold = news;
            unsyncedLanes.clear();
            news = null;
            client.writeBehind().forget(this);
            return CompletableFuture.completedFuture(() -> {
                older.pieces().forEach(this::write);
                newer.pieces().forEach(this::write);
                unsyncedLanes.or(lanes);
                news = untold;
            });
        });
    }

    private DirtyBytes dropDirty() {
        DirtyBytes dropped = dirty;
        dirty = new DirtyBytes();
        client.writeBehind().account(this, -dropped.memoryBytes(), 0);
        return dropped;
    }

    private CompletableFuture<Done> store(DirtyBytes bytes, boolean sync) {
        Home old = home;
        if (old == null || bytes.end() > capacity(old)) {
            return move(bytes, sync, 1);
        }
        if (isWhole(bytes)) {
            return toOwnStripe(bytes, newsOf(bytes))
                    .exceptionallyCompose(problem -> Fault.of(problem) == Fault.NO_SPACE
                            ? update(old, bytes, sync)
                            : CompletableFuture.failedFuture(problem));
        }
        // A region whose stripe has a full disk moves to others, which also frees space on that one.
        return (isWorthRewriting(bytes) ? rewrite(old, bytes, sync) : update(old, bytes, sync))
                .exceptionallyCompose(problem ->
                        Fault.of(problem) == Fault.NO_SPACE && (news != null || !bytes.isEmpty())
                                ? withStored(bytes).thenCompose(whole -> toOwnStripe(whole, newsOf(bytes)))
                                : CompletableFuture.failedFuture(problem));
    }

    private CompletableFuture<Done> rewrite(Home old, DirtyBytes bytes, boolean sync) {
        Written all = newsOf(bytes);
        return client.bulk()
                .rewrite(
                        file.inode,
                        old.stripe(),
                        written.length() * Geometry.BLOCK_BYTES,
                        bytes,
                        layout -> new FileRequest.CommitStripe(layout, all))
                .thenCompose(made -> made.isEmpty()
                        ? update(old, bytes, sync)
                        : CompletableFuture.completedFuture(
                                settleIn(new Home.Whole(made.get().id()))));
    }

    private CompletableFuture<Done> update(Home target, DirtyBytes bytes, boolean sync) {
        Written all = bytes.isEmpty() ? news : newsOf(bytes);
        long fileShift = start() - shift(target);
        long timeNanos = file.writeNanos();
        Stripes.Stamper stamper = at -> new Stamp(file.inode, file.generation(), fileShift + at, timeNanos);
        return client.stripes()
                .update(target.stripe(), bytes.joined(), shift(target), stamper, file.scheme(), unsyncedLanes, sync)
                .thenApply(done -> {
                    news = all;
                    return done;
                });
    }

    /** Finds the region its first home, or a larger one. */
    private CompletableFuture<Done> move(DirtyBytes bytes, boolean sync, int attempt) {
        Written all = newsOf(bytes);
        int limit = client.packs().limitBytes();
        if (index > 0 || file.size() > limit || attempt > MAX_PACK_ATTEMPTS) {
            return withStored(bytes).thenCompose(whole -> toOwnStripe(whole, all));
        }
        // A file that has outgrown one slot is likely to go on growing.
        int slotBytes = home == null ? bytes.end() : Math.min(limit, 2 * bytes.end());
        return intoPack(
                slotBytes,
                slot -> home == null ? toFirstSlot(slot, bytes, sync) : toOtherSlot(slot, bytes, all),
                () -> move(bytes, sync, attempt + 1));
    }

    /** A pack may be deleted or lose its disks between handing out a slot and its use. The last resort is a stripe. */
    private CompletableFuture<Done> intoPack(
            int slotBytes, Function<Home.Slot, CompletableFuture<Done>> fill, Supplier<CompletableFuture<Done>> again) {
        return client.packs()
                .allocate(file, slotBytes)
                .thenCompose(slot -> fill.apply(slot).exceptionallyCompose(_ -> {
                    client.packs().abandon(slot.stripe());
                    return again.get();
                }));
    }

    /** The slot is zeros and the file has no stored bytes, so the pointer may go first, and nothing need sync. */
    private CompletableFuture<Done> toFirstSlot(Home.Slot slot, DirtyBytes bytes, boolean sync) {
        return client.meta()
                .change(new FileRequest.PlaceInPack(file.inode, slot, null))
                .thenCompose(_ -> {
                    home = slot;
                    return update(slot, bytes, sync);
                });
    }

    private CompletableFuture<Done> toOtherSlot(Home.Slot slot, DirtyBytes bytes, Written all) {
        return withStored(bytes)
                .thenCompose(whole -> client.stripes()
                        .update(slot.stripe(), whole.joined(), shift(slot), _ -> null, Scheme.OFL, new BitSet(), true))
                .thenCompose(_ -> client.meta().change(new FileRequest.PlaceInPack(file.inode, slot, all)))
                .thenApply(_ -> settleIn(slot));
    }

    private CompletableFuture<Done> toOwnStripe(DirtyBytes bytes, Written all) {
        return client.bulk()
                .write(file.inode, bytes, layout -> new FileRequest.CommitStripe(layout, all))
                .thenApply(layout -> settleIn(new Home.Whole(layout.id())));
    }

    private Done settleIn(Home durable) {
        if (home != null) {
            client.noteFreed();
        }
        home = durable;
        news = null;
        unsyncedLanes.clear();
        return Done.DONE;
    }

    /** These writes, laid over what the region's home holds. */
    private CompletableFuture<DirtyBytes> withStored(DirtyBytes bytes) {
        if (home == null) {
            return CompletableFuture.completedFuture(bytes);
        }
        return readStored(home, 0, Math.min(capacity(home), Math.max(1, written.length()) * Geometry.BLOCK_BYTES))
                .thenApply(stored -> {
                    DirtyBytes whole = new DirtyBytes();
                    whole.put(new Piece(0, stored));
                    bytes.pieces().forEach(whole::put);
                    return whole;
                });
    }

    private Written newsOf(DirtyBytes bytes) {
        Written more = new Written(
                file.inode, file.generation(), index, bytes.blocks(), start() + bytes.end(), file.writeNanos());
        return news == null ? more : news.plus(more);
    }

    /** Small writes stay with the logs, where they coalesce. */
    private boolean isWorthRewriting(DirtyBytes bytes) {
        Geometry geometry = client.geometry();
        return home instanceof Home.Whole
                && bytes.bytes() >= geometry.regionBytes() / REWRITE_FROM_ONE_IN
                && bytes.bytes() / bytes.count() >= LEAST_REWRITTEN_PIECE_BYTES;
    }

    private boolean isWhole(DirtyBytes bytes) {
        return bytes.bytes() == client.geometry().regionBytes();
    }

    private long start() {
        return index * client.geometry().regionBytes();
    }

    private int capacity(@Nullable Home of) {
        return of instanceof Home.Slot slot
                ? slot.blocks() * Geometry.BLOCK_BYTES
                : client.geometry().regionBytes();
    }

    private static int shift(Home of) {
        return of instanceof Home.Slot slot ? slot.firstBlock() * Geometry.BLOCK_BYTES : 0;
    }
}
