package org.curfs.meta.raft;

import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Judges the drive under a meta server's directory by how long its writes take. The drive is slow once they have been
 * bad for {@link #PATIENCE} on end, be it one write or many. Any thread may use it.
 */
final class DriveSpeed {
    /** Longer than a sleeping drive takes to spin up, and short enough to have a new leader within 30 seconds. */
    static final Duration PATIENCE = Duration.ofSeconds(20);

    /** A write is two syncs, which an ordinary hard disk manages in half of this. */
    private static final long LEAST_BAD_MILLIS = 200;

    private static final int TIMES_THE_OTHERS = 10;
    private static final int GOOD_WRITES_TO_RECOVER = 3;

    private final LongSupplier nanos;
    private boolean writing;
    private long begunAtMillis;
    private long badMillis;
    private long lastMillis;
    private boolean inDoubt;
    private long badSinceMillis;
    private boolean slow;
    private int goodWrites;

    DriveSpeed(LongSupplier nanos) {
        this.nanos = nanos;
    }

    /**
     * Marks the start of a write.
     *
     * @param othersMillis how long a write takes the other members. With none to compare, only a hang counts
     */
    synchronized void begin(OptionalLong othersMillis) {
        writing = true;
        begunAtMillis = nowMillis();
        badMillis = Math.clamp(
                TIMES_THE_OTHERS * othersMillis.orElse(PATIENCE.toMillis()), LEAST_BAD_MILLIS, PATIENCE.toMillis());
        if (!inDoubt) {
            badSinceMillis = begunAtMillis;
        }
    }

    /** There was nothing to write. */
    synchronized void cancel() {
        writing = false;
    }

    /** Answers whether the write was quick. */
    synchronized boolean end(boolean failed) {
        writing = false;
        lastMillis = nowMillis() - begunAtMillis;
        if (failed || lastMillis >= badMillis) {
            inDoubt = true;
            goodWrites = 0;
            slow |= hasBeenBadForLong();
        } else if (!slow || ++goodWrites >= GOOD_WRITES_TO_RECOVER) {
            inDoubt = false;
            slow = false;
        }
        return lastMillis < LEAST_BAD_MILLIS;
    }

    /** Whether it takes further writes to know how the drive is. */
    synchronized boolean isInDoubt() {
        return inDoubt;
    }

    synchronized boolean isSlow() {
        return slow || (writing && nowMillis() - begunAtMillis >= badMillis && hasBeenBadForLong());
    }

    /** What the last write took, or the one under way if that has taken longer already. */
    synchronized long writeMillis() {
        return writing ? Math.max(lastMillis, nowMillis() - begunAtMillis) : lastMillis;
    }

    private boolean hasBeenBadForLong() {
        return nowMillis() - badSinceMillis >= PATIENCE.toMillis();
    }

    private long nowMillis() {
        return TimeUnit.NANOSECONDS.toMillis(nanos.getAsLong());
    }
}
