package org.curfs.cli.daemon;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.cli.console.Progress;
import org.curfs.fuse.meter.IoMeter;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.jspecify.annotations.Nullable;

/** The request with which {@code curfs web} polls a pool for all that it shows, except the names of damaged files. */
public record Observe() implements Request<Observe.Observation> {
    private static final Duration STATUS_PATIENCE = Duration.ofSeconds(10);
    private static final Duration COUNTERS_PATIENCE = Duration.ofSeconds(5);

    /**
     * The reply to {@link Observe}: a pool's status and counters at one moment.
     *
     * @param stats null if a disk is slow to give them
     * @param activeFiles the files in use, by label
     * @param requests those of the kernel, by operation; empty where there is no mount
     */
    public record Observation(
            StatusReport status,
            GetStats.@Nullable Report stats,
            Map<String, Long> activeFiles,
            Map<String, IoMeter.Reading> requests) {
        public static Observation unreachable(String place, String reason) {
            return new Observation(StatusReport.failed(place, reason), null, Map.of(), Map.of());
        }
    }

    @Override
    public Class<Observation> replyType() {
        return Observation.class;
    }

    @Override
    public CompletableFuture<Observation> serve(Site site, Consumer<Progress> progress) {
        return GetStatus.glance(site, STATUS_PATIENCE).thenCompose(status -> {
            if (status.pool() == null) {
                return CompletableFuture.completedFuture(new Observation(status, null, Map.of(), Map.of()));
            }
            return ifInTime(new GetStats().serve(site, progress))
                    .thenCombine(
                            ifInTime(site.pool().ask(new LabelRequest.CountLabels())),
                            (stats, labels) -> new Observation(
                                    status,
                                    stats.orElse(null),
                                    labels.map(Observe::named).orElse(Map.of()),
                                    requests(site)));
        });
    }

    private static <T> CompletableFuture<Optional<T>> ifInTime(CompletableFuture<T> answer) {
        return answer.handle((value, _) -> Optional.ofNullable(value))
                .completeOnTimeout(Optional.empty(), COUNTERS_PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
    }

    private static Map<String, Long> named(Map<Label, Long> counts) {
        return Stream.of(Label.values())
                .collect(Collectors.toMap(Label::toString, label -> counts.getOrDefault(label, 0L)));
    }

    private static Map<String, IoMeter.Reading> requests(Site site) {
        return site.mount().isEmpty()
                ? Map.of()
                : Map.of("read", IoMeter.READS.read(), "write", IoMeter.WRITES.read(), "sync", IoMeter.SYNCS.read());
    }
}
