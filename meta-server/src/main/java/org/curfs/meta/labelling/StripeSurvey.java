package org.curfs.meta.labelling;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkUsage;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.LogUsage;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.StripeRequest;

/** Finds a file's stripes, and asks their disks how much they hold in logs and reserved extents. */
final class StripeSurvey {
    private static final int PAGE = 1024;

    private final Transport transport;

    StripeSurvey(Transport transport) {
        this.transport = transport;
    }

    /** Visits at most {@code limit} regions, a page at a time, so that a huge file does not hold up the loop. */
    CompletableFuture<Done> forEachHome(InodeId inode, long limit, BiConsumer<Long, Home> visitor) {
        long[] next = {0};
        long[] left = {limit};
        return Futures.repeat(() -> transport
                .call(new FileRequest.GetRegions(inode, next[0], (int) Math.min(PAGE, left[0])))
                .thenApply(regions -> {
                    for (Region region : regions) {
                        if (region.home() != null) {
                            visitor.accept(region.index(), region.home());
                        }
                        next[0] = region.index() + 1;
                    }
                    left[0] -= regions.size();
                    return regions.size() == PAGE && left[0] > 0;
                }));
    }

    /** The open lanes, by stripe. Only these have logs or reserved extents. */
    CompletableFuture<Map<StripeId, List<LaneId>>> openLanes() {
        return transport
                .call(new StripeRequest.ListOpenLanes())
                .thenApply(lanes -> lanes.stream()
                        .collect(Collectors.groupingBy(LaneId::stripe, TreeMap::new, Collectors.toList())));
    }

    /** The layouts of those stripes that still exist. */
    CompletableFuture<List<StripeLayout>> layouts(Collection<StripeId> stripes) {
        return Futures.collect(stripes.stream()
                        .map(stripe -> transport
                                .call(new StripeRequest.GetStripe(stripe))
                                .handle((layout, _) -> Optional.ofNullable(layout)))
                        .toList())
                .thenApply(found -> found.stream().flatMap(Optional::stream).toList());
    }

    /** A disk that does not answer counts as holding nothing. */
    CompletableFuture<Map<StripeId, LogUsage>> usage(Collection<StripeId> stripes) {
        return layouts(stripes).thenCompose(layouts -> {
            Map<DiskId, List<StripeId>> held = new TreeMap<>();
            for (StripeLayout layout : layouts) {
                layout.disks()
                        .forEach(disk -> held.computeIfAbsent(disk, _ -> new ArrayList<>())
                                .add(layout.id()));
            }
            Map<DiskId, Map<StripeId, ChunkUsage>> chunks = new HashMap<>();
            Function<DiskId, CompletableFuture<?>> ask = disk ->
                    describe(disk, held.getOrDefault(disk, List.of())).thenAccept(found -> chunks.put(disk, found));
            return Futures.settled(Futures.forEach(held.keySet(), held.size(), ask))
                    .thenApply(_ -> layouts.stream()
                            .collect(Collectors.toMap(StripeLayout::id, layout -> sum(layout, chunks))));
        });
    }

    private CompletableFuture<Map<StripeId, ChunkUsage>> describe(DiskId disk, List<StripeId> stripes) {
        return transport
                .call(disk, new ChunkRequest.DescribeChunks(stripes))
                .thenApply(found -> found.stream().collect(Collectors.toMap(ChunkUsage::stripe, chunk -> chunk)));
    }

    /** The data holders together have every lane's log, and so has each parity holder alone. */
    private static LogUsage sum(StripeLayout layout, Map<DiskId, Map<StripeId, ChunkUsage>> chunks) {
        LogUsage total = LogUsage.NONE;
        for (int index = 0; index < layout.code().width(); index++) {
            ChunkUsage chunk =
                    chunks.getOrDefault(layout.disks().get(index), Map.of()).get(layout.id());
            if (chunk == null || !layout.isInSync(index)) {
                continue;
            }
            total = index < layout.code().k()
                    ? total.plus(new LogUsage(chunk.loggedBytes(), chunk.labelledBlocks(), 0))
                    : new LogUsage(
                            Math.max(total.loggedBytes(), chunk.loggedBytes()),
                            Math.max(total.labelledBlocks(), chunk.labelledBlocks()),
                            total.reservedBytes() + chunk.reservedBytes());
        }
        return total;
    }
}
