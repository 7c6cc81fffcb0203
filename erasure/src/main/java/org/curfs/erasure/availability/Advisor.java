package org.curfs.erasure.availability;

import static org.curfs.erasure.availability.Redundancy.seconds;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;

/**
 * Recommends an erasure code for an availability target, and how long to wait for a missing disk before rebuilding it.
 * That wait is the membership timeout.
 *
 * @param diskLifetime how long a disk serves before it leaves for good
 */
public record Advisor(Downtime downtime, Duration diskLifetime, double nines) {
    private static final List<Duration> TIMEOUTS = IntStream.of(
                    1, 5, 15, 30, 60, 120, 240, 480, 720, 1440, 2880, 4320, 10_080)
            .mapToObj(Duration::ofMinutes)
            .toList();

    /** Waiting longer leaves stripes degraded, so it has to save more than this share of the repair traffic. */
    private static final double WORTHWHILE_SAVING = 0.1;

    /** A candidate erasure code, with k data chunks and m parity chunks. */
    public record Choice(int k, int m) {
        public int width() {
            return k + m;
        }

        public double factor() {
            return (double) width() / k;
        }
    }

    public Advisor {
        Redundancy.target(nines);
        if (diskLifetime.compareTo(Duration.ofHours(1)) < 0) {
            throw new IllegalArgumentException("A disk's lifetime must be an hour or more, such as 5y.");
        }
    }

    /**
     * The code that meets the target in the least space on so many disks; failing that, on the fewest more. From three
     * disks up it has at least two parities, so that one more failure during a rebuild loses nothing.
     */
    public Optional<Choice> code(int disks) {
        int fewestParities = disks < 3 ? 1 : 2;
        return IntStream.rangeClosed(1, ReedSolomon.MAX_DATA_CHUNKS)
                .boxed()
                .flatMap(k -> IntStream.rangeClosed(fewestParities, ReedSolomon.MAX_PARITY_CHUNKS)
                        .mapToObj(m -> new Choice(k, m)))
                .filter(code -> Redundancy.meets(downtime.availability(), nines, code.k(), code.m()))
                .min(Comparator.<Choice>comparingInt(code -> Math.max(disks, code.width()))
                        .thenComparingDouble(Choice::factor)
                        .thenComparingInt(Choice::width));
    }

    /**
     * The shortest timeout whose repair traffic is near the least. Timeouts so long that the code would miss the target
     * are left out, unless it misses the target anyway.
     */
    public Duration timeout(int k, int m) {
        List<Duration> safe =
                TIMEOUTS.stream().filter(timeout -> meets(timeout, k, m)).toList();
        List<Duration> candidates = safe.isEmpty() ? TIMEOUTS : safe;
        double longestMembership = seconds(membership(candidates.getLast()));
        return candidates.stream()
                .filter(timeout -> seconds(membership(timeout)) >= (1 - WORTHWHILE_SAVING) * longestMembership)
                .findFirst()
                .orElseThrow();
    }

    /** The paper's T(τ): a disk stays a member until it dies, or until an outage outlasts the timeout. */
    public Duration membership(Duration timeout) {
        double leavesPerSecond = 1 / seconds(diskLifetime) + downtime.timeoutsPerSecond(timeout);
        return Duration.ofMillis(Math.max(1, Math.round(1000 / leavesPerSecond)));
    }

    /**
     * By the paper's a(τ): a dead disk counts as a member, and as down, until the timeout. Unlike there, a short
     * timeout is not credited with cutting outages short, since a rebuild takes hours too.
     */
    private boolean meets(Duration timeout, int k, int m) {
        double alive = seconds(diskLifetime) / (seconds(diskLifetime) + seconds(timeout));
        return Redundancy.meets(downtime.availability() * alive, nines, k, m);
    }
}
