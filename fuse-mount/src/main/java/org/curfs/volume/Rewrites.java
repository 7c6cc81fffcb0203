package org.curfs.volume;

import java.time.Duration;
import java.util.HashSet;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import org.curfs.protocol.loop.Clock;

/**
 * The regions that are to go out as new stripes. One costs the same however much of it has changed, so how long the
 * line will take is known from its length.
 */
final class Rewrites {
    /** The meta server syncs within half a second of a commit, which leaves one second of the five to spare. */
    private static final long LONGEST_WAIT_NANOS = Duration.ofMillis(3500).toNanos();

    private static final int SMOOTHING = 16;

    private final Clock clock;
    private final Set<OpenRegion> waiting = new HashSet<>();

    /** When each of those under way took its first write. */
    private final Queue<Long> underWayNanos = new PriorityQueue<>();

    /** From the end of one to the end of the next, while there are enough to keep the disks busy. */
    private long paceNanos = Duration.ofMillis(45).toNanos();

    private long lastEndNanos;

    Rewrites(Clock clock) {
        this.clock = clock;
    }

    void setWaiting(OpenRegion region, boolean waits) {
        var _ = waits ? waiting.add(region) : waiting.remove(region);
    }

    boolean isWaiting(OpenRegion region) {
        return waiting.contains(region);
    }

    boolean areUnderWay() {
        return !underWayNanos.isEmpty();
    }

    boolean canStartOne() {
        return !waiting.isEmpty() && underWayNanos.size() < BulkWriter.STRIPES_AT_ONCE;
    }

    /** Whether the oldest must start now: it has waited long enough, or those behind it would otherwise be late. */
    boolean isDue(long sinceNanos, Duration usualWait) {
        long waitedNanos = clock.monotonicNanos() - sinceNanos;
        return waitedNanos > usualWait.toNanos() || waitedNanos + lineNanos() > LONGEST_WAIT_NANOS * 3 / 4;
    }

    /** Whether a write that came now might wait too long. */
    boolean areBehind() {
        return areUnderWay()
                && (lineNanos() > LONGEST_WAIT_NANOS
                        || clock.monotonicNanos() - underWayNanos.element() > LONGEST_WAIT_NANOS);
    }

    void begin(long sinceNanos) {
        if (!areUnderWay()) {
            lastEndNanos = clock.monotonicNanos();
        }
        underWayNanos.add(sinceNanos);
    }

    void end(long sinceNanos) {
        long now = clock.monotonicNanos();
        long tookNanos = now - lastEndNanos;
        if (underWayNanos.size() == BulkWriter.STRIPES_AT_ONCE || tookNanos < paceNanos) {
            paceNanos += (tookNanos - paceNanos) / SMOOTHING;
        }
        lastEndNanos = now;
        underWayNanos.remove(sinceNanos);
    }

    private long lineNanos() {
        return (waiting.size() + underWayNanos.size()) * paceNanos;
    }
}
