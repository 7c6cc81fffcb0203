package org.curfs.volume;

import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.common.Invariant;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.Written;
import org.jspecify.annotations.Nullable;

/**
 * Tracks where one region of an open file is stored, and chooses how new bytes get there. They go through the logs,
 * into a new stripe, or into a slot of a stripe that small files share. The place is the region's {@link Home}. One
 * change runs at a time.
 */
final class StoredRegion {
    private static final int MAX_PACK_ATTEMPTS = 3;

    /** A byte that goes through a lane is written about ten times, and one in a new stripe one and a half times. */
    private static final int REWRITE_FROM_ONE_IN = 6;

    private static final int LARGE_RUN_BYTES = 32 << 10;

    /** An idle lane stays open for longer than this. */
    private static final long STAYS_OPEN_NANOS = Duration.ofSeconds(20).toNanos();

    private final long index;
    private final OpenFile file;
    private final VolumeContext context;
    private final BitSet written;
    private final BitSet reserved;
    private UnsyncedWrites unsynced = new UnsyncedWrites();
    private @Nullable Home home;

    /** Whether a command to move the region has been sent, and its outcome is unknown. */
    private boolean mayHaveMoved;

    /** Ends if the bytes of the store under way come to survive the death of the process before they are durable. */
    private CompletableFuture<Done> announced = new CompletableFuture<>();

    private long lanesOpenUntilNanos;

    /** The writes that have gone to the lanes, but have not been reported to the meta server yet. */
    private @Nullable Written news;

    StoredRegion(OpenFile file, VolumeContext context, Region region) {
        this.file = file;
        this.context = context;
        this.index = region.index();
        this.home = region.home();
        this.written = (BitSet) region.written().clone();
        this.reserved = region.reserved();
        this.lanesOpenUntilNanos = context.clock().monotonicNanos();
    }

    @Nullable
    Home home() {
        return home;
    }

    boolean isSynced() {
        return unsynced.isEmpty();
    }

    /** The bytes that were sent but not synced, which the disks may yet lose. A reader lays them over what it reads. */
    DirtyBytes unsyncedBytes() {
        return unsynced.bytes();
    }

    /** Starts to follow the next call of {@link #store}. What it answers with may never end. */
    CompletableFuture<Done> whenNextIsAnnounced() {
        announced = new CompletableFuture<>();
        return announced;
    }

    boolean mayHaveMoved() {
        return mayHaveMoved;
    }

    /**
     * Asks the meta server where the region is, if a move has an unknown outcome. A command can take effect although
     * its sender hears of a failure, and nothing may go to the old home after that.
     */
    CompletableFuture<Done> confirmHome() {
        if (!mayHaveMoved) {
            return Futures.done();
        }
        return context.meta()
                .ask(new FileRequest.GetRegions(file.inode, index, 1))
                .thenApply(found -> {
                    Home actual = found.isEmpty() || found.getFirst().index() != index
                            ? null
                            : found.getFirst().home();
                    mayHaveMoved = false;
                    return actual == null || actual.equals(home) ? Done.DONE : settleIn(actual);
                });
    }

    boolean hasNews() {
        return news != null;
    }

    void noteWritten(Piece piece) {
        written.set(piece.offset() / Geometry.BLOCK_BYTES, Math.ceilDiv(piece.end(), Geometry.BLOCK_BYTES));
    }

    /** Tells the meta server what has gone to the lanes, all of which must be durable. */
    CompletableFuture<Done> tellNews() {
        return news == null
                ? Futures.done()
                : context.meta()
                        .ask(new FileRequest.RecordWrites(List.of(news)))
                        .thenApply(done -> {
                            news = null;
                            return done;
                        });
    }

    /** Forgets the unsynced and unreported writes, and returns an action that restores them. */
    Runnable forget() {
        UnsyncedWrites kept = unsynced;
        Written untold = news;
        unsynced = new UnsyncedWrites();
        news = null;
        return () -> {
            unsynced = kept;
            news = untold;
        };
    }

    /** Moves the bytes to a home with the file's code, unless they are in one. */
    CompletableFuture<Done> recode() {
        if (mayHaveMoved) {
            return confirmHome().thenCompose(_ -> recode());
        }
        return home == null
                ? Futures.done()
                : context.router()
                        .layout(home.stripe())
                        .thenCompose(layout -> layout.code().equals(file.code()) ? Futures.done() : moveStored(1));
    }

    /** How many blocks of a range take no space yet. */
    int newBlocks(int offset, int length) {
        int count = 0;
        for (int block = offset / Geometry.BLOCK_BYTES; block * Geometry.BLOCK_BYTES < offset + length; block++) {
            count += written.get(block) || reserved.get(block) ? 0 : 1;
        }
        return count;
    }

    CompletableFuture<byte[]> read(@Nullable Home from, int offset, int length) {
        int firstWritten = written.nextSetBit(offset / Geometry.BLOCK_BYTES);
        int lastWritten = written.previousSetBit((offset + length - 1) / Geometry.BLOCK_BYTES);
        int start = Math.max(offset, firstWritten * Geometry.BLOCK_BYTES);
        int end = Math.min(Math.min(offset + length, capacity(from)), (lastWritten + 1) * Geometry.BLOCK_BYTES);
        if (from == null || firstWritten < 0 || start >= end) {
            return CompletableFuture.completedFuture(new byte[length]);
        }
        return context.stripes()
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

    void prefetch(int offset, int length) {
        int end = Math.min(offset + length, written.length() * Geometry.BLOCK_BYTES);
        if (home instanceof Home.Whole whole && offset < end) {
            context.stripes().prefetch(whole.stripe(), offset, end - offset);
        }
    }

    /** The region must be committed, and stay so meanwhile. */
    CompletableFuture<Done> zeroDurably(int from, int to) {
        if (mayHaveMoved) {
            return confirmHome().thenCompose(_ -> zeroDurably(from, to));
        }
        Invariant.check(isSynced(), "a region that is being zeroed keeps no write that could be sent again");
        int end = Math.min(to, capacity(home));
        return home == null || from >= end
                ? Futures.done()
                : context.stripes().zeroDurably(home.stripe(), shift(home) + from, end - from);
    }

    /** The cost of calling {@link #store} with these bytes. */
    WriteCost costOf(DirtyBytes bytes, boolean rewrite) {
        if (bytes.isEmpty()) {
            return isSynced() ? WriteCost.NONE : WriteCost.ONE_SYNC;
        }
        if (isWhole(bytes) || (!(home instanceof Home.Whole) && outgrowsPacks(bytes))) {
            if (takesSpareStripe(bytes)) {
                return WriteCost.ofUpdates(WriteCost.Kind.HOLE, bytes);
            }
            return WriteCost.ofStripe(
                    isDense(bytes) ? WriteCost.Kind.STRIPE : WriteCost.Kind.SPARSE_STRIPE,
                    bytes.bytes(),
                    context.geometry().regionBytes());
        }
        if (isRewritten(bytes, rewrite)) {
            return costOfRewrite(bytes);
        }
        if (!(home instanceof Home.Whole)) {
            return WriteCost.ofUpdates(WriteCost.Kind.PACK, bytes);
        }
        boolean open = context.clock().monotonicNanos() - lanesOpenUntilNanos < 0;
        return WriteCost.ofUpdates(open ? WriteCost.Kind.UPDATE : WriteCost.Kind.FIRST_UPDATE, bytes);
    }

    /**
     * The cost at which buffered bytes count in the backlog. Large writes count as their share of a rewrite, which is
     * also what they cost if they go through the logs and are merged.
     */
    WriteCost waitingCostOf(DirtyBytes bytes) {
        return hasLargeRuns(bytes) && bytes.bytes() < rewriteFromBytes()
                ? costOfRewrite(bytes).share(bytes.bytes(), rewriteFromBytes())
                : costOf(bytes, false);
    }

    /** A region that has been written in order from its start is likely to be filled. */
    private boolean isDense(DirtyBytes bytes) {
        return bytes.bytes() >= rewriteFromBytes()
                || (bytes.bytes() == bytes.end() && bytes.bytes() >= LARGE_RUN_BYTES);
    }

    /** A stripe must lie within the size that the meta server knows, or a truncation could overlook it. */
    private boolean takesSpareStripe(DirtyBytes bytes) {
        return home == null
                && start() < file.reportedSize()
                && !isDense(bytes)
                && context.spares().areInDemand();
    }

    private WriteCost costOfRewrite(DirtyBytes bytes) {
        int copiedBytes = Math.max(written.length() * Geometry.BLOCK_BYTES, bytes.end());
        return WriteCost.ofStripe(
                WriteCost.Kind.REWRITE, copiedBytes, context.geometry().regionBytes());
    }

    /** @param rewrite whether large writes go into a new stripe even if they are few */
    CompletableFuture<Done> store(DirtyBytes bytes, boolean sync, boolean rewrite) {
        if (mayHaveMoved) {
            return confirmHome().thenCompose(_ -> store(bytes, sync, rewrite));
        }
        if (bytes.isEmpty() && isSynced()) {
            return Futures.done();
        }
        Home old = home;
        if (old == null && outgrowsPacks(bytes) && !isDense(bytes)) {
            boolean spare = takesSpareStripe(bytes);
            context.spares().noteDemand();
            if (spare) {
                return toSpareStripe(bytes, sync);
            }
        }
        if (old == null || bytes.end() > capacity(old)) {
            return move(bytes, sync, 1);
        }
        if (isWhole(bytes)) {
            return toOwnStripe(bytes, newsOf(bytes), sync)
                    .exceptionallyCompose(Futures.recover(Fault.NO_SPACE, () -> update(old, bytes, sync)));
        }
        // A region whose stripe has a full disk moves to others, which also frees space on that one.
        return (isRewritten(bytes, rewrite) ? rewrite(old, bytes, sync) : update(old, bytes, sync))
                .exceptionallyCompose(
                        problem -> Fault.of(problem) == Fault.NO_SPACE && (news != null || !bytes.isEmpty())
                                ? toOwnStripe(() -> withStored(bytes), newsOf(bytes))
                                : CompletableFuture.failedFuture(problem));
    }

    private boolean isRewritten(DirtyBytes bytes, boolean evenIfFew) {
        return hasLargeRuns(bytes) && (evenIfFew || bytes.bytes() >= rewriteFromBytes());
    }

    /** Small writes stay with the logs, where they coalesce. */
    private boolean hasLargeRuns(DirtyBytes bytes) {
        return home instanceof Home.Whole && bytes.bytes() / bytes.runCount() >= LARGE_RUN_BYTES;
    }

    private int rewriteFromBytes() {
        return context.geometry().regionBytes() / REWRITE_FROM_ONE_IN;
    }

    private boolean outgrowsPacks(DirtyBytes bytes) {
        return (home == null || bytes.end() > capacity(home))
                && (index > 0 || file.size() > context.slots().limitBytes());
    }

    boolean isWhole(DirtyBytes bytes) {
        return bytes.bytes() == context.geometry().regionBytes();
    }

    private CompletableFuture<Done> moveStored(int attempt) {
        Written all = news != null ? news : new Written(file.inode, file.generation(), index, new BitSet(), start(), 0);
        if (!(home instanceof Home.Slot) || attempt > MAX_PACK_ATTEMPTS) {
            return toOwnStripe(() -> withStored(new DirtyBytes()), all);
        }
        return intoPack(
                capacity(home), slot -> toOtherSlot(slot, new DirtyBytes(), all), () -> moveStored(attempt + 1));
    }

    private CompletableFuture<Done> rewrite(Home old, DirtyBytes bytes, boolean sync) {
        Written all = newsOf(bytes);
        return context.bulk()
                .rewrite(
                        file.inode,
                        old.stripe(),
                        written.length() * Geometry.BLOCK_BYTES,
                        unsynced.under(bytes),
                        layout -> moving(new FileRequest.CommitStripe(layout, all)))
                .thenCompose(made -> made.isEmpty()
                        ? update(old, bytes, sync)
                        : CompletableFuture.completedFuture(
                                settleIn(new Home.Whole(made.get().id()))));
    }

    /** On a LAN every write is synced, because {@code close} has to outlast this process and a server's power cut. */
    private CompletableFuture<Done> update(Home target, DirtyBytes bytes, boolean sync) {
        // Any command to move the region has been answered by now.
        mayHaveMoved = false;
        bytes.leaveBuffer();
        Written all = bytes.isEmpty() ? news : newsOf(bytes);
        boolean durably = sync || context.shared();
        return append(target, bytes, durably ? unsynced.lanes() : Set.of(), durably)
                .thenCompose(epochs -> {
                    if (!unsynced.areStillHeld(epochs)) {
                        return append(target, unsynced.under(bytes), Set.of(), true)
                                .thenApply(_ -> true);
                    }
                    if (!durably) {
                        unsynced.add(bytes, epochs);
                    }
                    return CompletableFuture.completedFuture(durably);
                })
                .thenApply(durable -> {
                    if (durable && !isSynced()) {
                        unsynced = new UnsyncedWrites();
                    }
                    news = all;
                    lanesOpenUntilNanos = context.clock().monotonicNanos() + STAYS_OPEN_NANOS;
                    return Done.DONE;
                });
    }

    private CompletableFuture<Map<Integer, Epoch>> append(
            Home target, DirtyBytes bytes, Set<Integer> moreLanes, boolean sync) {
        long fileShift = start() - shift(target);
        long timeNanos = file.writeNanos();
        StripeIo.Stamper stamper = at -> new Stamp(file.inode, file.generation(), fileShift + at, timeNanos);
        return context.stripes()
                .update(target.stripe(), bytes.joined(), shift(target), stamper, file.scheme(), moreLanes, sync);
    }

    /** Finds the region its first home, or a larger one. */
    private CompletableFuture<Done> move(DirtyBytes bytes, boolean sync, int attempt) {
        Written all = newsOf(bytes);
        int limit = context.slots().limitBytes();
        if (index > 0 || file.size() > limit || attempt > MAX_PACK_ATTEMPTS) {
            return (home == null ? toOwnStripe(bytes, all, sync) : toOwnStripe(() -> withStored(bytes), all))
                    .thenApply(done -> {
                        file.noteReported(all.end());
                        return done;
                    });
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
        return context.slots()
                .allocate(file, slotBytes)
                .thenCompose(slot -> fill.apply(slot).exceptionallyCompose(_ -> {
                    context.slots().abandon(slot.stripe());
                    return confirmHome().thenCompose(_ -> again.get());
                }));
    }

    /**
     * Stores a small file in its first slot. The slot is zeros and the file has no stored bytes, so the metadata may
     * point at it before the data is written, and nothing need be synced.
     */
    private CompletableFuture<Done> toFirstSlot(Home.Slot slot, DirtyBytes bytes, boolean sync) {
        return context.meta()
                .change(moving(new FileRequest.PlaceInPack(file.inode, slot, null)))
                .thenCompose(_ -> {
                    home = slot;
                    syncMetadataToo(sync);
                    return update(slot, bytes, sync);
                });
    }

    /**
     * Gives the region a stripe of zeros, and stores the bytes as updates to it. Failing that, they get a new stripe.
     */
    private CompletableFuture<Done> toSpareStripe(DirtyBytes bytes, boolean sync) {
        Written nothing = new Written(file.inode, file.generation(), index, new BitSet(), 0, 0);
        CompletableFuture<Done> taken = context.spares()
                .take(file)
                .thenCompose(spare ->
                        context.bulk().commit(spare, layout -> moving(new FileRequest.CommitStripe(layout, nothing))))
                .thenApply(layout -> settleIn(new Home.Whole(layout.id())));
        return Futures.settled(taken).thenCompose(_ -> confirmHome()).thenCompose(_ -> {
            if (home == null) {
                return move(bytes, sync, 1);
            }
            syncMetadataToo(sync);
            return store(bytes, sync, false);
        });
    }

    /** A program that syncs waits for the metadata too, so the drives may as well do both together. */
    private void syncMetadataToo(boolean sync) {
        if (sync) {
            Futures.detach(context.meta().sync(), "sync the metadata");
        }
    }

    private CompletableFuture<Done> toOtherSlot(Home.Slot slot, DirtyBytes bytes, Written all) {
        return withStored(bytes)
                .thenCompose(whole -> context.stripes()
                        .update(slot.stripe(), whole.joined(), shift(slot), _ -> null, Scheme.OFL, Set.of(), true))
                .thenCompose(_ -> context.meta().change(moving(new FileRequest.PlaceInPack(file.inode, slot, all))))
                .thenApply(_ -> settleIn(slot));
    }

    private CompletableFuture<Done> toOwnStripe(Supplier<CompletableFuture<DirtyBytes>> contents, Written all) {
        return context.bulk()
                .write(file.inode, contents, layout -> moving(new FileRequest.CommitStripe(layout, all)))
                .thenApply(layout -> settleIn(new Home.Whole(layout.id())));
    }

    /** Makes a stripe of these bytes alone. */
    private CompletableFuture<Done> toOwnStripe(DirtyBytes bytes, Written all, boolean sync) {
        CompletableFuture<Done> stored =
                sync ? toOwnStripe(() -> CompletableFuture.completedFuture(bytes), all) : toStripeBehind(bytes, all);
        return stored.thenApply(done -> {
            bytes.release();
            return done;
        });
    }

    private CompletableFuture<Done> toStripeBehind(DirtyBytes bytes, Written all) {
        CompletableFuture<Done> own = announced;
        Function<StripeLayout, MetaRequest<Done>> commit = layout -> moving(new FileRequest.CommitStripe(layout, all));
        CompletableFuture<StripeLayout> made = announcesStripes()
                ? context.bulk().writeAnnounced(all, bytes, commit, () -> own.complete(Done.DONE))
                : context.bulk().writeBehind(file.inode, bytes, commit);
        return made.thenApply(layout -> settleIn(new Home.Whole(layout.id())));
    }

    /** On a LAN a server can lose power while the client lives, so {@code close} must wait for the sync. */
    boolean announcesStripes() {
        return home == null && !context.shared();
    }

    /** Notes that a command to move the region is about to be sent. */
    private FileRequest<Done> moving(FileRequest<Done> command) {
        mayHaveMoved = true;
        return command;
    }

    private Done settleIn(Home durable) {
        if (home != null) {
            context.noteFreed();
        }
        home = durable;
        news = null;
        mayHaveMoved = false;
        unsynced = new UnsyncedWrites();
        lanesOpenUntilNanos = context.clock().monotonicNanos();
        return Done.DONE;
    }

    /** These writes, laid over what the region's home holds. */
    private CompletableFuture<DirtyBytes> withStored(DirtyBytes bytes) {
        if (home == null) {
            return CompletableFuture.completedFuture(bytes);
        }
        Home from = home;
        return requireUndisputed(from.stripe())
                .thenCompose(_ ->
                        read(from, 0, Math.min(capacity(from), Math.max(1, written.length()) * Geometry.BLOCK_BYTES)))
                .thenApply(stored -> {
                    DirtyBytes whole = new DirtyBytes();
                    whole.put(new Piece(0, stored));
                    unsynced.under(bytes).pieces().forEach(whole::put);
                    return whole;
                });
    }

    /**
     * Fails if the stripe's parity is disputed. A new stripe counts as proven, so copying doubtful bytes to one would
     * hide the doubt.
     */
    private CompletableFuture<Done> requireUndisputed(StripeId stripe) {
        return context.router()
                .layout(stripe)
                .thenCompose(known -> known.isProven()
                        ? CompletableFuture.completedFuture(known)
                        : context.meta().ask(new HealingRequest.Prove(stripe)).thenApply(context.router()::learn))
                .thenCompose(layout -> layout.proof() == Proof.DISPUTED
                        ? Fault.IO.failed("The file's stripe " + stripe + " is disputed; see 'curfs status'.")
                        : Futures.done());
    }

    private Written newsOf(DirtyBytes bytes) {
        Written more = new Written(
                file.inode, file.generation(), index, bytes.blocks(), start() + bytes.end(), file.writeNanos());
        return news == null ? more : news.plus(more);
    }

    private long start() {
        return index * context.geometry().regionBytes();
    }

    private int capacity(@Nullable Home of) {
        return of instanceof Home.Slot slot
                ? slot.blocks() * Geometry.BLOCK_BYTES
                : context.geometry().regionBytes();
    }

    private static int shift(Home of) {
        return of instanceof Home.Slot slot ? slot.firstBlock() * Geometry.BLOCK_BYTES : 0;
    }
}
