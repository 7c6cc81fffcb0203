package org.curfs.cli.web;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.Observe.Observation;
import org.curfs.fuse.meter.IoMeter;

/**
 * What happened between two observations. Consecutive intervals can be added up.
 *
 * @param amounts bytes and requests, which a chart shows per second
 * @param levels as at the end
 * @param latencies by operation, in the buckets of {@link IoMeter}
 */
record ObservationInterval(
        long startMillis,
        long endMillis,
        Map<String, Long> amounts,
        Map<String, Long> levels,
        Map<String, List<Long>> latencies) {
    private static final List<String> DISK_AMOUNTS = List.of("disk_read_bytes", "disk_write_bytes", "repair_bytes");
    private static final List<String> LEVELS = List.of("logged_bytes", "reserved_bytes");

    /** An interval as the page draws it. A value that is not known is absent. */
    record Point(long startMillis, long endMillis, Map<String, Double> values) {}

    /** A counter that has started again, as after a disk's return, adds nothing. */
    static ObservationInterval between(Observation before, long startMillis, Observation after, long endMillis) {
        ObservationInterval span =
                new ObservationInterval(startMillis, endMillis, new HashMap<>(), new HashMap<>(), new HashMap<>());
        after.requests().forEach((operation, now) -> {
            IoMeter.Reading then = before.requests().get(operation);
            if (then != null
                    && Objects.equals(before.status().pid(), after.status().pid())) {
                span.amounts.put(operation + "_bytes", now.bytes() - then.bytes());
                span.amounts.put(operation + "_requests", now.requests() - then.requests());
                span.latencies.put(operation, combine(now.buckets(), then.buckets(), -1));
            }
        });
        GetStats.Report then = before.stats();
        GetStats.Report now = after.stats();
        if (then != null && now != null) {
            DISK_AMOUNTS.forEach(name -> span.amounts.put(name, growth(then, now, name)));
            LEVELS.forEach(name -> span.levels.put(name, now.totals().getOrDefault(name, 0L)));
        }
        return span;
    }

    long millis() {
        return endMillis - startMillis;
    }

    ObservationInterval plus(ObservationInterval later) {
        ObservationInterval sum = new ObservationInterval(
                startMillis, later.endMillis, new HashMap<>(amounts), later.levels, new HashMap<>(latencies));
        later.amounts.forEach((name, amount) -> sum.amounts.merge(name, amount, Long::sum));
        later.latencies.forEach(
                (operation, buckets) -> sum.latencies.merge(operation, buckets, (a, b) -> combine(a, b, 1)));
        return sum;
    }

    Point point() {
        Map<String, Double> values = new TreeMap<>();
        amounts.forEach((name, amount) -> values.put(name, Math.rint(amount * 10_000.0 / millis()) / 10));
        levels.forEach((name, level) -> values.put(name, level.doubleValue()));
        latencies.forEach((operation, buckets) -> {
            quantileMicros(buckets, 0.5).ifPresent(micros -> values.put(operation + "_p50_micros", micros));
            quantileMicros(buckets, 0.99).ifPresent(micros -> values.put(operation + "_p99_micros", micros));
        });
        return new Point(startMillis, endMillis, values);
    }

    /** Requests are taken to be spread evenly over their bucket, and those past the last bound to lie on it. */
    private static OptionalDouble quantileMicros(List<Long> buckets, double quantile) {
        long[] bounds = IoMeter.boundsMicros();
        double rank = quantile * buckets.stream().mapToLong(Long::longValue).sum();
        if (rank <= 0) {
            return OptionalDouble.empty();
        }
        for (int i = 0; i < bounds.length; i++) {
            if (rank <= buckets.get(i)) {
                long from = i == 0 ? 0 : bounds[i - 1];
                return OptionalDouble.of(Math.ceil(from + (bounds[i] - from) * rank / buckets.get(i)));
            }
            rank -= buckets.get(i);
        }
        return OptionalDouble.of((double) bounds[bounds.length - 1]);
    }

    private static long growth(GetStats.Report before, GetStats.Report after, String counter) {
        Map<Integer, Long> earlier = new HashMap<>();
        before.disks().stream()
                .filter(disk -> disk.counters().containsKey(counter))
                .forEach(disk -> earlier.put(disk.id(), disk.counters().getOrDefault(counter, 0L)));
        return after.disks().stream()
                .mapToLong(disk -> Math.max(
                        0, disk.counters().getOrDefault(counter, 0L) - earlier.getOrDefault(disk.id(), Long.MAX_VALUE)))
                .sum();
    }

    private static List<Long> combine(List<Long> first, List<Long> second, int sign) {
        return IntStream.range(0, first.size())
                .mapToObj(i -> first.get(i) + sign * second.get(i))
                .toList();
    }
}
