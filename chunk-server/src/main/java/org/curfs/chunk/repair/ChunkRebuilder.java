package org.curfs.chunk.repair;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.LaneLogs;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkEdit;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.chunk.store.ChunkSnapshots;
import org.curfs.common.Internal;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.chunk.RepairRequest.Combine;
import org.curfs.protocol.chunk.RepairRequest.Mended;
import org.curfs.protocol.chunk.RepairRequest.RebuildChunk;
import org.curfs.protocol.chunk.RepairRequest.Share;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;
import org.jspecify.annotations.Nullable;

/**
 * Rebuilds whole chunks onto this disk, and repairs corrupt blocks in place (rule 9). Reconstruction is pipelined in
 * packets, as in ACPR: each holder adds its share and passes one packet on, so no link carries more than one chunk.
 */
@Internal
public final class ChunkRebuilder {
    private static final int PACKET_CELLS = 4;
    private static final int PACKETS_AT_ONCE = 8;
    private static final int CHUNKS_IN_MEMORY = 4;

    private final DiskContext context;
    private final LaneLogs logs;
    private final ChunkDecoder decoder;
    private final Sequence turnover;

    /** Each rebuild takes the next of these in turn, for as long as it has its chunk in memory. */
    private final Deque<Sequence> assemblers = new ArrayDeque<>(
            Stream.generate(Sequence::new).limit(CHUNKS_IN_MEMORY).toList());

    /** @param turnover orders the deleting and replacing of chunks, so that a late deletion cannot hit a new copy */
    public ChunkRebuilder(DiskContext context, LaneLogs logs, ChunkDecoder decoder, Sequence turnover) {
        this.context = context;
        this.logs = logs;
        this.decoder = decoder;
        this.turnover = turnover;
    }

    public static List<Blocks.Run> packets(Geometry geometry, Code code) {
        BitSet all = new BitSet();
        all.set(0, geometry.chunkBlocks(code));
        return Blocks.runs(all, PACKET_CELLS * geometry.blocksPerCell());
    }

    public CompletableFuture<Long> rebuild(RebuildChunk request) {
        StripeLayout layout = request.layout();
        int held = layout.disks().indexOf(context.id());
        if (held >= 0 && held != request.chunk() && layout.isInSync(held)) {
            return Fault.INVALID.failed(
                    context.disk().path() + " already holds a chunk of stripe " + layout.id() + ".");
        }
        context.prefetchOnHolders(layout, request.sources()::contains);
        assemblers.add(assemblers.remove());
        return assemblers.getLast().run(() -> assemble(request)).thenCompose(this::sync);
    }

    /** Ends when the chunk is stored, and before it is durable. */
    private CompletableFuture<ChunkHeader> assemble(RebuildChunk request) {
        StripeLayout layout = request.layout();
        int blocks = context.geometry().chunkBlocks(layout.code());
        byte[] bytes = new byte[blocks * Blocks.BYTES];
        Set<List<Progress>> seen = new HashSet<>();
        return Futures.forEach(
                        packets(context.geometry(), layout.code()),
                        PACKETS_AT_ONCE,
                        packet -> obtain(request, packet).thenAccept(share -> {
                            System.arraycopy(
                                    share.bytes(), 0, bytes, packet.first() * Blocks.BYTES, share.bytes().length);
                            seen.add(own(request.chunk(), share.progress()));
                        }))
                .thenCompose(_ -> {
                    context.uncacheOnHolders(layout, request.sources()::contains);
                    if (seen.size() != 1) {
                        return Fault.STALE.failed("Stripe " + layout.id() + " changed while it was rebuilt.");
                    }
                    ChunkHeader header =
                            new ChunkHeader(layout.id(), layout.code(), request.chunk(), blocks, layout.epoch(), 0);
                    Collections.copy(header.progress, seen.iterator().next());
                    return turnover.run(() -> replace(header, bytes)).thenApply(_ -> header);
                });
    }

    private CompletableFuture<Done> replace(ChunkHeader header, byte[] bytes) {
        return context.changes()
                .submit(() -> oldHeader(header.stripe))
                .thenCompose(old -> old.filter(found -> isNewer(found, header.born))
                                        .isPresent()
                                || logs.of(header.stripe).stream().anyMatch(log -> header.born.isBefore(log.promised))
                        ? Fault.STALE.<Done>failed("Stripe " + header.stripe + " has moved on.")
                        : logs.deleteChunk(header.stripe))
                .thenCompose(_ -> context.appender().put(header, bytes));
    }

    /** Chunks that are rebuilt together share a sync. */
    private CompletableFuture<Long> sync(ChunkHeader rebuilt) {
        return context.appender().sync().thenApply(_ -> {
            context.disk().reporter.repaired(rebuilt.stripe);
            long stored = (long) rebuilt.stored.cardinality() * Blocks.BYTES;
            context.disk().repairBytes.addAndGet(stored);
            return stored;
        });
    }

    public CompletableFuture<Done> dropStray(RepairRequest.DropStray stray) {
        return turnover.run(() -> context.changes()
                .submit(() -> oldHeader(stray.stripe()))
                .thenCompose(old -> old.isPresent() && !old.get().born.isBefore(stray.epoch())
                        ? Futures.done()
                        : logs.deleteChunk(stray.stripe())));
    }

    /**
     * The header of the chunk that is here, if it can be read. An unreadable one is the very reason for some rebuilds.
     */
    private Optional<ChunkHeader> oldHeader(StripeId stripe) {
        try {
            return context.store().header(stripe);
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    private static boolean isNewer(ChunkHeader header, Epoch than) {
        return than.isBefore(header.born) || header.progress.stream().anyMatch(lane -> than.isBefore(lane.epoch()));
    }

    private CompletableFuture<Share> obtain(RebuildChunk request, Blocks.Run packet) {
        StripeLayout layout = request.layout();
        List<Integer> sources = request.sources();
        if (!layout.isProven() && !sources.contains(request.chunk())) {
            // A pipelined rebuild reads only k chunks, so it has no spare one to check the result by.
            return decodeAround(request, packet, null);
        }
        Combine last =
                new Combine(layout, request.chunk(), sources, sources.size() - 1, packet.first(), packet.count());
        return context.transport()
                .call(layout.disks().get(sources.getLast()), last)
                .handle((share, failure) -> failure == null ? Optional.of(share) : Optional.<Share>empty())
                .thenCompose(share -> share.isPresent() && share.get().bad().isEmpty()
                        ? CompletableFuture.completedFuture(share.get())
                        : decodeAround(request, packet, share.orElse(null)));
    }

    /** Decodes the bad blocks of a packet; or all of it, if no chain gave it. */
    private CompletableFuture<Share> decodeAround(RebuildChunk request, Blocks.Run packet, @Nullable Share share) {
        BitSet wanted = new BitSet();
        IntStream.range(0, packet.count())
                .filter(i -> share == null || share.bad().get(i))
                .forEach(i -> wanted.set(packet.first() + i));
        return decoder.decode(request.layout(), request.chunk(), packet, wanted).thenApply(base -> {
            for (int i = 0; share != null && i < packet.count(); i++) {
                if (!share.bad().get(i)) {
                    System.arraycopy(share.bytes(), i * Blocks.BYTES, base.bytes(), i * Blocks.BYTES, Blocks.BYTES);
                }
            }
            return new Share(base.bytes(), new BitSet(), base.inputs().atRest());
        });
    }

    public CompletableFuture<Share> combine(Combine request) {
        StripeLayout layout = request.layout();
        List<Integer> earlier = request.sources().subList(0, request.link());
        int chunk = request.sources().get(request.link());
        CompletableFuture<Share> before = earlierShares(request);
        CompletableFuture<ChunkSnapshot> mine = context.read(
                layout.id(),
                (long) request.blocks() * Blocks.BYTES,
                file -> ChunkSnapshots.read(file, request.firstBlock(), request.blocks()));
        return before.thenCombine(mine, (sum, own) -> {
            if (own.chunk() != chunk || !layout.isInSync(chunk)) {
                throw Fault.CORRUPT.because(
                        context.disk().path() + " does not hold that chunk of stripe " + layout.id() + ".");
            }
            List<Progress> progress = MergedProgress.join(sum.progress(), earlier, chunk, own.progress());
            if (chunk == request.wanted()) {
                return new Share(own.bytes(), own.bad(), progress);
            }
            byte[] bytes = sum.bytes();
            int[] sources =
                    request.sources().stream().mapToInt(Integer::intValue).toArray();
            ReedSolomon.of(layout.code().k(), layout.code().m())
                    .addShare(sources, chunk, own.bytes(), request.wanted(), bytes);
            own.bad().or(sum.bad());
            return new Share(bytes, own.bad(), progress);
        });
    }

    /** The sum that the links before this one in the chain have made, which for the first link is zeros. */
    private CompletableFuture<Share> earlierShares(Combine request) {
        StripeLayout layout = request.layout();
        if (request.link() == 0) {
            byte[] zeros = new byte[request.blocks() * Blocks.BYTES];
            return CompletableFuture.completedFuture(
                    new Share(zeros, new BitSet(), MergedProgress.unknown(layout.code())));
        }
        int link = request.link() - 1;
        Combine previous =
                new Combine(layout, request.wanted(), request.sources(), link, request.firstBlock(), request.blocks());
        return context.transport().call(layout.disks().get(request.sources().get(link)), previous);
    }

    public CompletableFuture<Mended> mend(StripeLayout layout) {
        return context.read(layout.id(), file -> ChunkSnapshots.read(file, 0, file.header().blocks))
                .thenCompose(own -> mendBadBlocks(layout, own));
    }

    private CompletableFuture<Mended> mendBadBlocks(StripeLayout layout, ChunkSnapshot own) {
        List<Progress> progress =
                MergedProgress.join(MergedProgress.unknown(layout.code()), List.of(), own.chunk(), own.progress());
        Map<Integer, byte[]> mended = new TreeMap<>();
        Function<Integer, CompletableFuture<?>> decode = block -> decodeBlock(layout, own.chunk(), progress, block)
                .thenAccept(bytes -> bytes.ifPresent(found -> mended.put(block, found)));
        return Futures.forEach(own.bad().stream().boxed().toList(), PACKETS_AT_ONCE, decode)
                .thenCompose(_ -> mended.isEmpty() ? Futures.done() : rewrite(layout.id(), progress, mended))
                .thenApply(_ -> new Mended(mended.size(), own.bad().cardinality() - mended.size()));
    }

    public CompletableFuture<Done> mendHeader(StripeId stripe) {
        return context.read(stripe, ChunkFile::hasSoundHeader)
                .thenCompose(sound -> sound
                        ? Futures.done()
                        : Futures.settled(context.changes().run(() -> {
                            context.disk().checksumErrors.incrementAndGet();
                            context.space()
                                    .changeDurably(List.of(context.store()
                                            .with(stripe, ChunkEdit::new)
                                            .finish()));
                        })))
                .thenCompose(_ -> Futures.settled(mendIndex(stripe)));
    }

    private CompletableFuture<?> mendIndex(StripeId stripe) {
        return context.reads()
                .of(stripe, 0)
                .submit(() -> context.store().hasSoundIndex(stripe))
                .thenCompose(sound -> sound
                        ? CompletableFuture.completedFuture(true)
                        : context.changes().run(() -> context.store().rewriteIndex(stripe)));
    }

    private CompletableFuture<Optional<byte[]>> decodeBlock(
            StripeLayout layout, int chunk, List<Progress> progress, int block) {
        return decoder.decode(layout, chunk, new Blocks.Run(block, 1), Geometry.blocksTouched(block * Blocks.BYTES, 1))
                .thenApply(base -> {
                    if (!own(chunk, base.inputs().atRest()).equals(progress)) {
                        throw Fault.STALE.because("Stripe " + layout.id() + " changed while it was mended.");
                    }
                    return Optional.of(base.bytes());
                })
                .exceptionallyCompose(
                        Futures.recover(Fault.CORRUPT, () -> CompletableFuture.completedFuture(Optional.empty())));
    }

    private CompletableFuture<Done> rewrite(StripeId stripe, List<Progress> progress, Map<Integer, byte[]> blocks) {
        return context.changes().submit(() -> {
            ChunkEdit edit = context.store().with(stripe, ChunkEdit::new);
            if (!edit.header().progress.equals(progress)) {
                throw Fault.STALE.because("Stripe " + stripe + " changed while it was mended.");
            }
            blocks.forEach(edit::put);
            context.space().changeDurably(List.of(edit.finish()));
            context.disk().reporter.repaired(stripe);
            context.disk().repairBytes.addAndGet((long) blocks.size() * Blocks.BYTES);
            return Done.DONE;
        });
    }

    /** A data chunk records its own lane only. */
    private static List<Progress> own(int chunk, List<Progress> progress) {
        return IntStream.range(0, progress.size())
                .mapToObj(lane -> chunk == lane || chunk >= progress.size() ? progress.get(lane) : Progress.NONE)
                .toList();
    }
}
