package org.curfs.chunk.lanes;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.journal.LaneLog;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.repair.ChunkDecoder;
import org.curfs.chunk.repair.SpareChunkCheck;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkEdit;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.chunk.store.ChunkSnapshots;
import org.curfs.common.Internal;
import org.curfs.disk.DiskFullException;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Patch;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * Answers reads of a data chunk, by laying the logged writes over the stored bytes. On a parity holder it first decodes
 * those bytes from the other disks.
 */
@Internal
public final class LaneReader {
    /**
     * The writes to a lane that this disk has to lay over the stored or decoded bytes.
     *
     * @param absorbed how far this disk has executed each lane of the stripe
     * @param covered the blocks that the patches replace wholly
     */
    private record Overlay(long merged, List<Long> absorbed, List<Patch> patches, BitSet covered) {}

    private final DiskContext context;
    private final LaneLogs logs;
    private final MergeExecutor merges;
    private final ChunkDecoder decoder;

    public LaneReader(DiskContext context, LaneLogs logs, MergeExecutor merges, ChunkDecoder decoder) {
        this.context = context;
        this.logs = logs;
        this.merges = merges;
        this.decoder = decoder;
    }

    /** Lets the drive fetch the blocks of a read along with the chunk's header, if that must be read first. */
    public void prefetchIfCold(ChunkRequest.Read read) {
        if (!context.store().isCached(read.layout().id())
                && read.layout().disks().get(read.lane()).equals(context.id())) {
            context.prefetch(read.layout().id(), read.layout().code(), blocksOf(read));
        }
    }

    private static Blocks.Run blocksOf(ChunkRequest.Read read) {
        int first = read.offset() / Blocks.BYTES;
        return new Blocks.Run(first, Math.ceilDiv(read.offset() + read.length(), Blocks.BYTES) - first);
    }

    public CompletableFuture<byte[]> read(ChunkRequest.Read read) {
        Blocks.Run run = blocksOf(read);
        LaneId lane = new LaneId(read.layout().id(), read.lane());
        List<JournalEntry> updates = JournalEntry.visibleUpdates(logs.entries(lane), run.first(), run.end());
        boolean own = read.layout().disks().get(read.lane()).equals(context.id());
        CompletableFuture<byte[]> blocks = own
                ? context.read(
                        lane.stripe(),
                        read.length(),
                        chunk -> readOwn(read.layout(), chunk, lane.index(), updates, run))
                : readOther(read, lane, updates, run);
        int skip = read.offset() - run.first() * Blocks.BYTES;
        return blocks.thenApply(
                bytes -> bytes.length == read.length() ? bytes : Arrays.copyOfRange(bytes, skip, skip + read.length()));
    }

    /** The chunk, if it is the copy that the reader's layout means. A later one may not be in sync yet. */
    private ChunkFile named(StripeLayout layout, ChunkFile chunk) {
        if (layout.disks().indexOf(context.id()) != chunk.header().chunk
                || layout.epoch().isBefore(chunk.header().born)) {
            throw Fault.STALE.because(context.disk().path() + " holds another chunk of this stripe now.");
        }
        return chunk;
    }

    private byte[] readOwn(StripeLayout layout, ChunkFile chunk, int lane, List<JournalEntry> updates, Blocks.Run run)
            throws IOException {
        Overlay overlay = overlay(named(layout, chunk), lane, updates, run);
        ChunkFile.Contents base = chunk.read(run.first(), run.count(), uncovered(overlay, run));
        if (!base.bad().isEmpty()) {
            throw Fault.CORRUPT.because("A block of stripe " + chunk.header().stripe + " on "
                    + context.disk().path() + " is corrupt.");
        }
        // After this error the reader asks a parity holder, which gives the same bytes if the other chunks confirm
        // them.
        if (!layout.isProven() && !SpareChunkCheck.visiblySpoilt(base.bytes()).isEmpty()) {
            throw Fault.CORRUPT.because("A block of stripe " + layout.id() + " looks as if a wrong kernel decoded it.");
        }
        return lay(overlay, base.bytes(), run);
    }

    /**
     * Collects the writes to lay on top. Some of the updates may have been applied to the chunk since they were picked;
     * its header tells which.
     */
    private Overlay overlay(ChunkFile chunk, int lane, List<JournalEntry> updates, Blocks.Run run) throws IOException {
        ChunkHeader header = chunk.header();
        if (header.isData() && header.chunk != lane) {
            throw Fault.STALE.because(context.disk().path() + " is no longer a member of this lane.");
        }
        Progress progress = header.progress.get(lane);
        List<Patch> patches = new ArrayList<>();
        for (int entry = 0; entry < header.extent.size(); entry++) {
            int block = header.extent.get(entry).block();
            if (header.extent.get(entry).lane() == lane && block >= run.first() && block < run.end()) {
                byte[] newest = chunk.readBlock(header.newestBlock(entry));
                if (newest == null) {
                    throw Fault.CORRUPT.because(
                            "A reserved extent on " + context.disk().path() + " is corrupt.");
                }
                patches.add(new Patch(block * Blocks.BYTES, Blocks.BYTES, newest));
            }
        }
        for (JournalEntry update : updates) {
            if (update.position() > progress.absorbed()) {
                patches.add(context.journal().payload(update));
            }
        }
        BitSet covered = new BitSet();
        patches.forEach(patch -> covered.or(Blocks.covered(patch.offset(), patch.length())));
        return new Overlay(
                progress.merged(),
                header.progress.stream().map(Progress::absorbed).toList(),
                patches,
                covered);
    }

    /**
     * Reads a lane whose data chunk is on another disk, by decoding. As in section 4.4 of CURM, the other holders read
     * their chunks while this disk reads the lane's log and extent. That early start is made only for a run that the
     * log cannot cover. It is a guess, because a bad block may turn out not to be needed.
     */
    private CompletableFuture<byte[]> readOther(
            ChunkRequest.Read read, LaneId lane, List<JournalEntry> updates, Blocks.Run run) {
        LaneLog log = logs.find(lane);
        int logged = log == null ? 0 : log.markCount() + log.unmarked().cardinality();
        long end = log == null ? 0 : log.end();
        CompletableFuture<ChunkDecoder.Base> early = logged > 0 && logged < run.count()
                ? decoder.decodeSparing(context.id(), read.layout(), read.lane(), run)
                : updates.isEmpty() && logged < context.geometry().blocksPerCell()
                        ? decoder.decode(
                                read.layout(), read.lane(), run, Geometry.blocksTouched(read.offset(), read.length()))
                        : null;
        return context.read(lane.stripe(), chunk -> overlay(named(read.layout(), chunk), lane.index(), updates, run))
                .thenCompose(overlay -> decode(read, overlay, end, run, early));
    }

    /**
     * @param end where the log ended when the updates were picked. They also fit a base that has merged some of them
     */
    private CompletableFuture<byte[]> decode(
            ChunkRequest.Read read,
            Overlay overlay,
            long end,
            Blocks.Run run,
            @Nullable CompletableFuture<ChunkDecoder.Base> early) {
        context.disk().decodedBytes.addAndGet(read.length());
        BitSet wanted = uncovered(overlay, run);
        if (wanted.isEmpty()) {
            return CompletableFuture.completedFuture(lay(overlay, new byte[run.count() * Blocks.BYTES], run));
        }
        Supplier<CompletableFuture<ChunkDecoder.Base>> now =
                () -> decoder.decode(read.layout(), read.lane(), run, wanted);
        ToLongFunction<ChunkDecoder.Base> mergedIn =
                base -> base.inputs().newest(Progress::merged).get(read.lane());
        // The others may agree and yet all lag behind this disk, for as long as one of them is too full to merge.
        CompletableFuture<ChunkDecoder.Base> aligned = (early == null
                        ? now.get()
                        : early.exceptionallyCompose(_ -> now.get()))
                .thenCompose(base -> mergedIn.applyAsLong(base) < overlay.merged()
                        ? decoder.decode(read.layout(), read.lane(), run, wanted, overlay.absorbed())
                        : CompletableFuture.completedFuture(base));
        return aligned.thenApply(base -> {
            long merged = mergedIn.applyAsLong(base);
            if (merged < overlay.merged() || merged > Math.max(overlay.merged(), end)) {
                throw Fault.STALE.because("The lane merged while it was decoded.");
            }
            return lay(overlay, base.bytes(), run);
        });
    }

    public CompletableFuture<ChunkSnapshot> fetch(ChunkRequest.Fetch fetch) {
        CompletableFuture<Done> aligned =
                fetch.atLeast().isEmpty() ? Futures.done() : merges.rollForwardAndHold(fetch.stripe(), fetch.atLeast());
        return aligned.thenCompose(_ -> context.read(
                        fetch.stripe(),
                        (long) fetch.blocks() * Blocks.BYTES,
                        chunk -> ChunkSnapshots.read(chunk, fetch.firstBlock(), fetch.blocks())))
                .exceptionallyCompose(failure -> Futures.cause(failure) instanceof DiskFullException
                        ? rollForwardInMemory(fetch)
                        : CompletableFuture.failedFuture(failure));
    }

    /**
     * Applies the committed records in memory only, so that a disk with no space to apply them does not count as lost.
     */
    private CompletableFuture<ChunkSnapshot> rollForwardInMemory(ChunkRequest.Fetch fetch) {
        Map<Integer, List<JournalEntry>> committed = new HashMap<>();
        for (LaneLog log : logs.of(fetch.stripe())) {
            committed.put(log.id.index(), log.upTo(fetch.atLeast().get(log.id.index())));
        }
        return context.read(fetch.stripe(), chunk -> {
            ChunkEdit edit = new ChunkEdit(chunk);
            for (Map.Entry<Integer, List<JournalEntry>> lane : committed.entrySet()) {
                long absorbed = edit.header().progress.get(lane.getKey()).absorbed();
                RecordApplier.apply(
                        edit, context.journal(), lane.getKey(), JournalEntry.after(lane.getValue(), absorbed));
            }
            ChunkFile.Contents contents = new ChunkFile.Contents(new byte[fetch.blocks() * Blocks.BYTES], new BitSet());
            for (int i = 0; i < fetch.blocks(); i++) {
                byte[] block = edit.copy(fetch.firstBlock() + i);
                if (block == null) {
                    contents.bad().set(i);
                } else {
                    System.arraycopy(block, 0, contents.bytes(), i * Blocks.BYTES, Blocks.BYTES);
                }
            }
            return ChunkSnapshots.of(edit.header(), contents, edit::copy, fetch.firstBlock());
        });
    }

    private static BitSet uncovered(Overlay overlay, Blocks.Run run) {
        BitSet wanted = new BitSet();
        wanted.set(run.first(), run.end());
        wanted.andNot(overlay.covered());
        return wanted;
    }

    private static byte[] lay(Overlay overlay, byte[] base, Blocks.Run run) {
        overlay.patches().forEach(patch -> Blocks.lay(patch, base, run.first() * Blocks.BYTES));
        return base;
    }
}
