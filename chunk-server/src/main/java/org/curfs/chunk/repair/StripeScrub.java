package org.curfs.chunk.repair;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.chunk.RepairRequest.Findings;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;

/**
 * Scrubs one stripe: reads all its chunks, verifies their checksums, and checks that parity matches data. The stripe
 * must not be written meanwhile.
 */
@Internal
public final class StripeScrub {
    private final DiskContext context;
    private final StripeLayout layout;
    private final Set<Integer> unreachable = new TreeSet<>();
    private final Set<Integer> damaged = new TreeSet<>();
    private final Set<Integer> wrong = new TreeSet<>();
    private final ParityAudit audit;
    private long bytesRead;

    private StripeScrub(DiskContext context, StripeLayout layout) {
        this.context = context;
        this.layout = layout;
        audit = new ParityAudit(layout);
    }

    public static CompletableFuture<Findings> run(DiskContext context, StripeLayout layout) {
        StripeScrub scrub = new StripeScrub(context, layout);
        // A scrub must read the drives, and must not push what programs use out of the page cache.
        context.uncacheOnHolders(layout, layout::isInSync);
        context.prefetchOnHolders(layout, layout::isInSync);
        CompletableFuture<Done> headers = Futures.all(layout.disks().stream()
                .filter(layout::holdsInSync)
                .map(disk -> context.transport().call(disk, new RepairRequest.MendHeader(layout.id())))
                .toList());
        return Futures.settled(headers)
                .thenCompose(_ ->
                        Futures.forEach(ChunkRebuilder.packets(context.geometry(), layout.code()), 2, scrub::check))
                .thenRun(() -> context.uncacheOnHolders(layout, layout::isInSync))
                .thenCompose(_ -> layout.isProven()
                        ? CompletableFuture.completedFuture(Proof.PROVEN)
                        : context.transport()
                                .call(new HealingRequest.GetPastRepairs())
                                .thenApply(repairs -> scrub.audit.verdict(scrub.unreachable.isEmpty(), repairs)))
                .thenApply(scrub::findings);
    }

    private Findings findings(Proof proof) {
        List<Integer> spoilt = proof == Proof.PROVEN ? List.copyOf(audit.differing()) : List.of();
        damaged.removeAll(wrong);
        damaged.removeAll(spoilt);
        return new Findings(
                bytesRead, List.copyOf(unreachable), List.copyOf(damaged), List.copyOf(wrong), spoilt, proof);
    }

    private CompletableFuture<?> check(Blocks.Run packet) {
        NavigableMap<Integer, ChunkSnapshot> found = new TreeMap<>();
        return Futures.all(IntStream.range(0, layout.code().width())
                        .filter(layout::isInSync)
                        .mapToObj(chunk -> fetch(chunk, packet, found))
                        .toList())
                .thenRun(() -> {
                    dropOutdated(found);
                    compare(List.copyOf(found.values()), packet);
                });
    }

    private CompletableFuture<?> fetch(int chunk, Blocks.Run packet, Map<Integer, ChunkSnapshot> found) {
        return context.transport()
                .call(
                        layout.disks().get(chunk),
                        new ChunkRequest.Fetch(layout.id(), packet.first(), packet.count(), List.of()))
                .handle((snapshot, failure) -> {
                    if (failure != null) {
                        return (Fault.of(failure) == Fault.CORRUPT ? wrong : unreachable).add(chunk);
                    }
                    if (snapshot.chunk() != chunk) {
                        return wrong.add(chunk);
                    }
                    bytesRead += snapshot.bytes().length;
                    found.put(chunk, snapshot);
                    return !snapshot.bad().isEmpty() && damaged.add(chunk);
                });
    }

    /** A chunk that is behind on a closed lane is an old copy, whatever its checksums say. */
    private void dropOutdated(Map<Integer, ChunkSnapshot> found) {
        int k = layout.code().k();
        for (int lane = 0; lane < k; lane++) {
            int index = lane;
            List<ChunkSnapshot> members = found.values().stream()
                    .filter(member -> member.chunk() == index || member.chunk() >= k)
                    .toList();
            Progress newest = members.stream()
                    .map(member -> member.progress().get(index))
                    .max(Comparator.comparingLong(Progress::absorbed))
                    .orElse(Progress.NONE);
            if (newest.merged() != newest.absorbed() || layout.epoch().isBefore(newest.epoch())) {
                throw Fault.STALE.because("Stripe " + layout.id() + " was written while it was scrubbed.");
            }
            members.stream()
                    .filter(member -> !member.progress().get(index).equals(newest))
                    .forEach(member -> wrong.add(member.chunk()));
        }
        found.keySet().removeAll(wrong);
    }

    private void compare(List<ChunkSnapshot> all, Blocks.Run packet) {
        int step = all.stream().allMatch(snapshot -> snapshot.bad().isEmpty()) ? packet.count() : 1;
        for (int at = 0; at < packet.count(); at += step) {
            int block = at;
            List<ChunkSnapshot> good =
                    all.stream().filter(snapshot -> !snapshot.bad().get(block)).toList();
            Blocks.Run run = new Blocks.Run(block, step);
            if (layout.isProven()) {
                wrong.addAll(culprits(good, run));
            } else {
                audit.add(good, bytesOf(good, run));
            }
        }
    }

    /**
     * Finds the wrong chunks. If all but one agree, that one is wrong. Otherwise the data is believed, since programs
     * have been reading it.
     */
    private List<Integer> culprits(List<ChunkSnapshot> good, Blocks.Run run) {
        List<Integer> differing = differing(good, run);
        if (differing.size() < 2) {
            return differing;
        }
        return good.stream()
                .map(ChunkSnapshot::chunk)
                .filter(suspect -> differing(
                                good.stream()
                                        .filter(other -> other.chunk() != suspect)
                                        .toList(),
                                run)
                        .isEmpty())
                .findFirst()
                .map(List::of)
                .orElse(differing);
    }

    /** The chunks after the first k that do not hold what those k say they must. */
    private List<Integer> differing(List<ChunkSnapshot> good, Blocks.Run run) {
        return List.copyOf(SpareChunkCheck.differing(layout.code(), good, bytesOf(good, run))
                .keySet());
    }

    private static byte[][] bytesOf(List<ChunkSnapshot> chunks, Blocks.Run run) {
        return chunks.stream()
                .map(ChunkSnapshot::bytes)
                .map(all -> all.length == run.count() * Blocks.BYTES
                        ? all
                        : Arrays.copyOfRange(all, run.first() * Blocks.BYTES, run.end() * Blocks.BYTES))
                .toArray(byte[][]::new);
    }
}
