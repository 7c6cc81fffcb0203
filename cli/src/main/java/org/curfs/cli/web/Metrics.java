package org.curfs.cli.web;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.registry.Collector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import java.lang.ref.Reference;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.Observe;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.fuse.meter.IoMeter;
import org.curfs.protocol.meta.DiskTrouble;

/**
 * Renders one observation of a pool in Prometheus's text format. Alerts rely on the names, so metrics are only ever
 * added. Each scrape has a registry of its own, so that what is no longer known is absent and not stale.
 */
final class Metrics {
    static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

    /** Keeps the counters' values alive, since a registry holds them only weakly. */
    private final List<Double> counted = new ArrayList<>();

    private Metrics() {}

    static String of(Observe.Observation observation) {
        Metrics metrics = new Metrics();
        try {
            metrics.add(observation);
            return metrics.registry.scrape();
        } finally {
            Reference.reachabilityFence(metrics.counted);
            metrics.registry.close();
        }
    }

    private void add(Observe.Observation observation) {
        StatusReport status = observation.status();
        StatusReport.Figures pool = status.pool();
        gauge("up", "1 if the pool answers. At 0 no other metric is present.", Tags.empty(), pool == null ? 0 : 1);
        if (pool == null) {
            return;
        }
        gauge("pool.info", "The pool's place and code.", Tags.of("pool", status.mountPoint(), "code", pool.code()), 1);
        oneOf(
                "health",
                "The pool's health.",
                Tags.empty(),
                "state",
                status.health(),
                List.of("ok", "degraded", "failed"));
        addFigures(pool);
        Optional.ofNullable(status.lan()).ifPresent(this::addLan);
        Optional.ofNullable(status.work()).ifPresent(this::addWork);
        status.disks().forEach(this::addDisk);
        Optional.ofNullable(observation.stats()).ifPresent(this::addStats);
        observation
                .activeFiles()
                .forEach((label, files) -> gauge("active.files", "Files in use.", Tags.of("label", label), files));
        addRequests(observation.requests());
    }

    private void addFigures(StatusReport.Figures pool) {
        gauge("losses.tolerated", "How many more disks may be lost.", pool.lossesTolerated());
        gauge(
                "drive.losses.tolerated",
                "How many more drives may be lost. It is less where disks share one.",
                Objects.requireNonNullElse(pool.driveLossesTolerated(), pool.lossesTolerated()));
        gauge("size.bytes", "Space for files, without parity.", pool.totalBytes());
        gauge("used.bytes", "Space that files take, without parity.", pool.usedBytes());
        gauge("available.bytes", "Space left for files, without parity.", pool.availableBytes());
        gauge("inodes", "Files, directories and links.", pool.inodes());
        gauge("stripes", "All stripes.", pool.stripes());
        gauge("degraded.stripes", "Stripes that lack a chunk.", pool.degradedStripes());
        gauge("failed.stripes", "Stripes that cannot be read.", pool.failedStripes());
    }

    private void addLan(StatusReport.LanReport lan) {
        gauge(
                "host.losses.tolerated",
                "How many more hosts may be lost.",
                lan.dataCanLose().min(lan.metadataCanLose()).hosts());
        for (StatusReport.MemberReport member : lan.members()) {
            oneOf(
                    "meta.server.state",
                    "A meta server's part.",
                    Tags.of("server", member.address()),
                    "state",
                    member.state(),
                    List.of("leader", "follower", "missing", "slow"));
        }
    }

    private void addWork(WorkReport work) {
        String pending = "Stripes that a job has yet to do.";
        gauge("pending.stripes", pending, Tags.of("work", "repair"), work.stripesToRepair());
        gauge("pending.stripes", pending, Tags.of("work", "scrub"), work.scrub().left());
        gauge("pending.stripes", pending, Tags.of("work", "rebalance"), work.stripesToBalance());
        gauge("blocked.stripes", "Stripes that need a repair which is not possible now.", work.stripesBlocked());
        gauge(
                "scrub.faulty.chunks",
                "Chunks that the running or last scrub found faulty.",
                work.scrub().faultyChunks());
        gauge(
                "last.scrub.timestamp.seconds",
                "When a scrub last came to its end, or 0.",
                work.lastScrub() == null ? 0 : Instant.parse(work.lastScrub()).getEpochSecond());
        gauge("unproven.stripes", "Stripes of the first release that no scrub has checked.", work.unprovenStripes());
        gauge(
                "disputed.stripes",
                "Stripes whose parity contradicts their data, and cannot be mended.",
                work.disputedStripes());
        String repaired = "Chunks that were copied to another disk, or decoded.";
        counter("repaired.chunks", repaired, Tags.of("method", "migration"), work.migratedChunks());
        counter("repaired.chunks", repaired, Tags.of("method", "reconstruction"), work.reconstructedChunks());
        counter("mended.blocks", "Bad blocks that were rewritten in place.", Tags.empty(), work.mendedBlocks());
        WorkReport.Job job = work.job();
        if (job != null) {
            Tags tags = Tags.of(
                    "work",
                    switch (job.kind()) {
                        case "scrubbing" -> "scrub";
                        case "rebalancing" -> "rebalance";
                        default -> "repair";
                    });
            add("work.progress.ratio", "How much of the running job is done.", tags, job.fraction());
            Optional.ofNullable(job.secondsLeft())
                    .ifPresent(
                            seconds -> gauge("work.remaining.seconds", "The running job's time left.", tags, seconds));
        }
    }

    private void addDisk(StatusReport.DiskReport disk) {
        Tags tags = Tags.of("disk", Integer.toString(disk.id()));
        gauge(
                "disk.info",
                "Where a disk is.",
                tags.and("path", disk.path(), "server", Objects.requireNonNullElse(disk.server(), "")),
                1);
        oneOf(
                "disk.state",
                "A disk's state.",
                tags,
                "state",
                disk.state(),
                List.of("online", "stale", "missing", "failed"));
        oneOf(
                "disk.verdict",
                "What SMART and its errors say of a disk's drive.",
                tags,
                "verdict",
                disk.verdict(),
                List.of("healthy", "watch", "failing", "unknown"));
        oneOf(
                "disk.trouble",
                "What is the matter with a disk.",
                tags,
                "trouble",
                disk.trouble(),
                Stream.of(DiskTrouble.values())
                        .map(each -> each.name().toLowerCase(Locale.ROOT))
                        .toList());
        gauge("disk.draining", "1 while a disk is being emptied.", tags, disk.draining() ? 1 : 0);
        gauge("disk.chunks", "Chunks on a disk.", tags, disk.chunks());
        gauge("disk.stale.chunks", "Chunks on a disk that missed writes.", tags, disk.staleChunks());
        counter("disk.errors", "A disk's errors.", tags.and("kind", "io"), disk.ioErrors());
        counter("disk.errors", "A disk's errors.", tags.and("kind", "checksum"), disk.checksumErrors());
        if (disk.serves()) {
            gauge("disk.size.bytes", "The size of the file system under a disk.", tags, disk.totalBytes());
            gauge("disk.free.bytes", "Free space in the file system under a disk.", tags, disk.freeBytes());
        }
    }

    private void addStats(GetStats.Report stats) {
        Map<String, Long> totals = stats.totals();
        gauge("logged.bytes", "Updates that wait in logs for a merge.", totals.getOrDefault("logged_bytes", 0L));
        gauge("reserved.bytes", "Reserved extents beside parity chunks.", totals.getOrDefault("reserved_bytes", 0L));
        for (GetStats.DiskReport disk : stats.disks()) {
            Tags tags = Tags.of("disk", Integer.toString(disk.id()));
            disk.counters().forEach((name, value) -> {
                switch (name) {
                    case "disk_read_bytes" -> counter("disk.read.bytes", "Read from chunks and journals.", tags, value);
                    case "disk_write_bytes" ->
                        counter("disk.written.bytes", "Written to chunks and journals.", tags, value);
                    case "disk_syncs" -> counter("disk.syncs", "Syncs of chunks and journals.", tags, value);
                    case "original_read_bytes" ->
                        counter("disk.original.read.bytes", "Read to be shipped as originals.", tags, value);
                    case "decoded_bytes" -> counter("disk.decoded.bytes", "Served by decoding.", tags, value);
                    case "repair_bytes" ->
                        counter("disk.repair.bytes", "Written to rebuild or heal chunks.", tags, value);
                    case "merges" -> counter("disk.merges", "Merges of lanes.", tags, value);
                    case "journal_used_bytes" ->
                        gauge("disk.journal.used.bytes", "What a disk's journal holds.", tags, value);
                    case "journal_bytes" ->
                        gauge("disk.journal.size.bytes", "The size of a disk's journal.", tags, value);
                    default -> {}
                }
            });
        }
    }

    /** Micrometer cannot take a histogram that was counted elsewhere, but the Prometheus registry under it can. */
    private void addRequests(Map<String, IoMeter.Reading> requests) {
        double[] bounds = DoubleStream.concat(
                        LongStream.of(IoMeter.boundsMicros()).mapToDouble(micros -> micros / 1e6),
                        DoubleStream.of(Double.POSITIVE_INFINITY))
                .toArray();
        HistogramSnapshot.Builder durations = HistogramSnapshot.builder()
                .name("curfs_request_duration_seconds")
                .help("How long the mount took over the kernel's requests that succeeded.");
        requests.forEach((operation, reading) -> {
            Tags tags = Tags.of("operation", operation);
            counter("request.errors", "Requests of the kernel that failed.", tags, reading.errors());
            if (!operation.equals("sync")) {
                counter("request.bytes", "Read and written through the mount.", tags, reading.bytes());
            }
            durations.dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                    .labels(Labels.of("operation", operation))
                    .classicHistogramBuckets(ClassicHistogramBuckets.of(
                            bounds,
                            reading.buckets().stream()
                                    .mapToLong(Long::longValue)
                                    .toArray()))
                    .sum(reading.nanos() / 1e9)
                    .build());
        });
        HistogramSnapshot snapshot = durations.build();
        registry.getPrometheusRegistry().register((Collector) () -> snapshot);
    }

    /** A series for each state, of which the present one is 1. */
    private void oneOf(String name, String help, Tags tags, String key, String present, List<String> states) {
        states.forEach(state -> gauge(name, help, tags.and(key, state), state.equals(present) ? 1 : 0));
    }

    private void gauge(String name, String help, long value) {
        gauge(name, help, Tags.empty(), value);
    }

    private void gauge(String name, String help, Tags tags, long value) {
        add(name, help, tags, (double) value);
    }

    private void add(String name, String help, Tags tags, double value) {
        Gauge.builder("curfs." + name, () -> value).description(help).tags(tags).register(registry);
    }

    private void counter(String name, String help, Tags tags, long value) {
        counted.add((double) value);
        FunctionCounter.builder("curfs." + name, counted.getLast(), Double::doubleValue)
                .description(help)
                .tags(tags)
                .register(registry);
    }
}
