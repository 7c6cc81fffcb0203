package org.curfs.fuse.meter;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/**
 * Counts the bytes, errors and latencies of one kind of FUSE request: reads, writes or syncs. Any thread may call it,
 * and counting neither allocates nor waits.
 */
public final class IoMeter {
    /** The upper ends of the histogram's buckets, but for the last, which has none. Metrics are named after them. */
    private static final long[] BOUNDS_MICROS = {
        10,
        25,
        50,
        100,
        250,
        500,
        1_000,
        2_500,
        5_000,
        10_000,
        25_000,
        50_000,
        100_000,
        250_000,
        500_000,
        1_000_000,
        2_500_000,
        5_000_000,
        10_000_000
    };

    public static final IoMeter READS = new IoMeter();
    public static final IoMeter WRITES = new IoMeter();
    public static final IoMeter SYNCS = new IoMeter();

    /**
     * The values of a meter's counters at one moment. All but {@code errors} are of requests that succeeded.
     *
     * @param buckets how many took up to each of {@link #boundsMicros} and longer than the one before, then the rest
     */
    public record Reading(long bytes, long errors, long nanos, List<Long> buckets) {
        public long requests() {
            return buckets.stream().mapToLong(Long::longValue).sum();
        }
    }

    private final LongAdder bytes = new LongAdder();
    private final LongAdder errors = new LongAdder();
    private final LongAdder nanos = new LongAdder();
    private final LongAdder[] buckets =
            Stream.generate(LongAdder::new).limit(BOUNDS_MICROS.length + 1L).toArray(LongAdder[]::new);

    IoMeter() {}

    public static long[] boundsMicros() {
        return BOUNDS_MICROS.clone();
    }

    /** @param startNanos {@link System#nanoTime} when the request arrived */
    public void succeeded(long startNanos, long movedBytes) {
        add(System.nanoTime() - startNanos, movedBytes);
    }

    public void failed() {
        errors.increment();
    }

    public Reading read() {
        return new Reading(
                bytes.sum(),
                errors.sum(),
                nanos.sum(),
                Stream.of(buckets).map(LongAdder::sum).toList());
    }

    void add(long tookNanos, long movedBytes) {
        int bucket = 0;
        while (bucket < BOUNDS_MICROS.length && tookNanos > BOUNDS_MICROS[bucket] * 1000) {
            bucket++;
        }
        buckets[bucket].increment();
        nanos.add(tookNanos);
        bytes.add(movedBytes);
    }
}
