package org.curfs.cli.daemon;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.pool.RunningPool;
import org.curfs.erasure.MatrixCache;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.LogUsage;

/**
 * The request behind {@code curfs stats}, which asks for the pool's I/O counters. They start at zero with each mount.
 */
public record GetStats() implements Request<GetStats.Report> {
    /**
     * The reply to {@link GetStats}: the pool's total counters and each disk's, by their JSON names. Scripts rely on
     * those names, so counters are only ever added.
     */
    public record Report(Map<String, Long> totals, List<DiskReport> disks, double matrixCacheHitRate) {}

    /** One disk's I/O counters in {@code curfs stats}. A disk that is missing or has failed has no counters. */
    public record DiskReport(int id, String path, Map<String, Long> counters) {}

    @Override
    public Class<Report> replyType() {
        return Report.class;
    }

    @Override
    public CompletableFuture<Report> serve(Site site, Consumer<Progress> progress) {
        RunningPool pool = site.pool();
        return pool.status()
                .thenCompose(status -> Futures.collect(status.disks().stream()
                        .map(disk -> pool.ask(disk.id(), new ChunkRequest.GetCounters())
                                .handle((counters, _) -> new DiskReport(
                                        disk.id().value(), disk.path(), counters == null ? Map.of() : named(counters))))
                        .toList()))
                .thenCombine(pool.ask(new LabelRequest.GetLogUsage()), GetStats::report);
    }

    private static Report report(List<DiskReport> disks, LogUsage usage) {
        Map<String, Long> totals = new LinkedHashMap<>();
        disks.forEach(disk -> disk.counters().forEach((name, value) -> totals.merge(name, value, Long::sum)));
        totals.put("logged_bytes", usage.loggedBytes());
        totals.put("labelled_blocks", usage.labelledBlocks());
        totals.put("reserved_bytes", usage.reservedBytes());
        MatrixCache.Stats cache = MatrixCache.shared().stats();
        totals.put("matrix_cache_hits", cache.hits());
        totals.put("matrix_cache_misses", cache.misses());
        totals.put("matrix_cache_bytes", cache.usedBytes());
        return new Report(totals, disks, cache.hitRate());
    }

    private static Map<String, Long> named(DiskCounters counters) {
        Map<String, Long> named = new LinkedHashMap<>();
        named.put("disk_read_bytes", counters.readBytes());
        named.put("disk_write_bytes", counters.writeBytes());
        named.put("disk_syncs", counters.syncs());
        named.put("original_read_bytes", counters.originalReadBytes());
        named.put("decoded_bytes", counters.decodedBytes());
        named.put("repair_bytes", counters.repairBytes());
        named.put("applies", counters.applies());
        named.put("merges", counters.merges());
        named.put("checksum_errors", counters.checksumErrors());
        named.put("journal_used_bytes", counters.journalUsedBytes());
        named.put("journal_bytes", counters.journalBytes());
        return named;
    }
}
