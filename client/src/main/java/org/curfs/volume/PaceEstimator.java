package org.curfs.volume;

import org.curfs.common.Invariant;
import org.curfs.protocol.loop.Clock;

/**
 * Measures how long the pool takes for a unit of one kind of work: the time during which any was under way, divided by
 * the units that were finished. Recent times count most. While work is stuck, the estimate keeps rising.
 */
final class PaceEstimator {
    /** A measurement loses two thirds of its weight in this much busy time. */
    private static final double MEMORY_NANOS = 1e9;

    /** The first assumption weighs as much as a measurement of this length. */
    private static final double ASSUMED_FOR_NANOS = 50e6;

    /** Keeps the estimate finite, however long the disks are stuck. */
    private static final double LEAST_UNITS = 1;

    private final Clock clock;
    private double busyNanos = ASSUMED_FOR_NANOS;
    private double units;
    private long updatedNanos;
    private int underWay;
    private boolean measured;

    /** @param assumedNanos for {@link WriteCost#ONE} */
    PaceEstimator(Clock clock, long assumedNanos) {
        this.clock = clock;
        units = WriteCost.ONE * ASSUMED_FOR_NANOS / assumedNanos;
    }

    void begin() {
        update();
        underWay++;
    }

    void end(long finishedUnits) {
        update();
        Invariant.check(--underWay >= 0, "only work that has begun ends");
        units += (double) finishedUnits;
        measured |= finishedUnits > 0;
    }

    boolean isMeasured() {
        return measured;
    }

    double nanosFor(long waitingUnits) {
        if (waitingUnits == 0) {
            return 0;
        }
        update();
        return (double) waitingUnits * busyNanos / Math.max(LEAST_UNITS, units);
    }

    private void update() {
        long nowNanos = clock.monotonicNanos();
        if (underWay > 0) {
            double elapsedNanos = (double) (nowNanos - updatedNanos);
            double kept = MEMORY_NANOS / (MEMORY_NANOS + elapsedNanos);
            busyNanos = (busyNanos + elapsedNanos) * kept;
            units *= kept;
        }
        updatedNanos = nowNanos;
    }
}
