package org.curfs.cli.rescue;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * What is wrong with one stripe.
 *
 * @param bad for each chunk on a disk that answers, the blocks that cannot be used
 * @param absent how many chunks are on disks that do not
 * @param unsettled whether its logs could not be merged, so that only a read tells what it still gives
 * @param spoilt whether it has parity of the first release that a scrub would write anew, which is no drive's fault
 */
record StripeDamage(
        StripeLayout layout,
        Map<Integer, BitSet> bad,
        int absent,
        boolean unsettled,
        boolean spoilt,
        long checkedBytes) {
    /** Checks every checksum and the parity of a stripe at rest. */
    static CompletableFuture<StripeDamage> find(PoolReader pool, Geometry geometry, StripeId id, Set<DiskId> online) {
        return pool.ask(new StripeRequest.GetStripe(id)).thenCompose(layout -> {
            int blocks = geometry.chunkBlocks(layout.code());
            BitSet all = new BitSet();
            all.set(0, blocks);
            List<Integer> present = IntStream.range(0, layout.code().width())
                    .filter(chunk -> online.contains(layout.disks().get(chunk)))
                    .boxed()
                    .toList();
            int absent = layout.code().width() - present.size();
            Map<Integer, BitSet> bad = new ConcurrentHashMap<>();
            present.stream().filter(chunk -> !layout.isInSync(chunk)).forEach(chunk -> bad.put(chunk, all));
            if (present.isEmpty()) {
                return CompletableFuture.completedFuture(new StripeDamage(layout, bad, absent, false, false, 0));
            }
            DiskId scrubber = layout.disks().get(present.get(Math.floorMod(id.value(), present.size())));
            return pool.ask(scrubber, new RepairRequest.ScrubStripe(layout))
                    .thenCompose(found -> {
                        found.wrong().forEach(chunk -> bad.put(chunk, all));
                        found.unreachable().stream().filter(present::contains).forEach(chunk -> bad.put(chunk, all));
                        StripeLayout judged = layout.withProof(found.proof());
                        boolean spoilt = !found.spoilt().isEmpty();
                        return findBadBlocks(pool, layout, found.damaged(), all, bad)
                                .thenApply(
                                        _ -> new StripeDamage(judged, bad, absent, false, spoilt, found.bytesRead()));
                    })
                    .exceptionally(_ -> new StripeDamage(layout, bad, absent, true, false, 0));
        });
    }

    /**
     * Notes in {@code bad} which blocks of each damaged chunk are corrupt: all of them, if the chunk cannot be fetched.
     */
    private static CompletableFuture<Done> findBadBlocks(
            PoolReader pool, StripeLayout layout, List<Integer> chunks, BitSet all, Map<Integer, BitSet> bad) {
        var fetch = new ChunkRequest.Fetch(layout.id(), 0, all.length(), List.of());
        return Futures.all(chunks.stream()
                .map(chunk -> pool.ask(layout.disks().get(chunk), fetch)
                        .handle((whole, _) -> bad.putIfAbsent(chunk, whole == null ? all : whole.bad())))
                .toList());
    }

    boolean isWhole() {
        return absent == 0 && !touchesFiles();
    }

    /** An absent disk alone makes no file a damaged one. */
    boolean touchesFiles() {
        return !bad.isEmpty() || spoilt || isDisputed() || mayHaveLoss();
    }

    /** Its data may be wrong, even if it can be read. */
    boolean isDisputed() {
        return layout.proof() == Proof.DISPUTED;
    }

    boolean mayHaveLoss() {
        return unsettled || absent + bad.size() > layout.code().m();
    }

    /** Whether a block of a lane, or the parity that protects it, is bad. */
    boolean touches(PoolReader.Spot spot) {
        return unsettled
                || spoilt
                || bad.entrySet().stream()
                        .anyMatch(chunk -> (chunk.getKey() == spot.lane()
                                        || chunk.getKey() >= layout.code().k())
                                && chunk.getValue().get(spot.block()));
    }
}
