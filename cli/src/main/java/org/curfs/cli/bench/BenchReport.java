package org.curfs.cli.bench;

import java.util.List;
import org.HdrHistogram.Histogram;

/**
 * The JSON of {@code curfs bench}. Scripts rely on these names, so fields are only ever added.
 *
 * @param fileBytes as far as the first case got
 * @param direct whether the file system took {@code O_DIRECT}; if not, reads may have come from the page cache
 */
public record BenchReport(String directory, String fileSystem, long fileBytes, boolean direct, List<Result> cases) {
    /**
     * The throughput and latencies measured for one workload of the benchmark. Its time includes a final sync, if it
     * has one; its latencies do not.
     */
    public record Result(
            String name,
            long operations,
            long bytes,
            double seconds,
            double operationsPerSecond,
            double bytesPerSecond,
            double latencyP50Seconds,
            double latencyP99Seconds,
            double latencyMaxSeconds) {
        static Result of(String name, Histogram nanos, int bytesEach, long tookNanos) {
            long operations = nanos.getTotalCount();
            double seconds = tookNanos / 1e9;
            return new Result(
                    name,
                    operations,
                    operations * bytesEach,
                    seconds,
                    operations / seconds,
                    operations * bytesEach / seconds,
                    nanos.getValueAtPercentile(50) / 1e9,
                    nanos.getValueAtPercentile(99) / 1e9,
                    nanos.getMaxValue() / 1e9);
        }
    }
}
