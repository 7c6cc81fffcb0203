package org.curfs.meta.label;

/**
 * The recent timing of one kind of access to a file, either reads or writes. Times are whole seconds that never
 * decrease.
 */
final class AccessTiming {
    /**
     * A kind of access counts as stopped after this long without one. Together with the time to notice, that stays
     * within a minute.
     */
    static final int QUIET_SECONDS = 45;

    private static final int MAX_PAUSE_SECONDS = 300;
    private static final int DENSE_SECONDS = 20;
    private static final double HALF_LIFE_SECONDS = 10;

    /** Bit i is set if there was an access i seconds before the last. */
    private long activeSeconds;

    private long lastSecond;
    private long total;
    private double recent;
    private long patienceSeconds = QUIET_SECONDS;

    /** Seconds with this kind of access since the last with the other kind. */
    private int run;

    void add(long second, long count) {
        long pause = silence(second);
        recent = recent(second) + count;
        activeSeconds = active(second) | 1;
        run += pause > 0 ? 1 : 0;
        if (pause >= QUIET_SECONDS) {
            // The accesses had seemed to stop, and came back. Waiting longer next time keeps a periodic job's label
            // from flapping.
            patienceSeconds = pause <= MAX_PAUSE_SECONDS ? 2 * pause : QUIET_SECONDS;
        } else if (Long.bitCount(activeSeconds) >= DENSE_SECONDS) {
            patienceSeconds = QUIET_SECONDS;
        }
        lastSecond = second;
        total += count;
    }

    /** Records that an access of the other kind came, which ends the run. */
    void interrupt() {
        run = 0;
    }

    int run() {
        return run;
    }

    long total() {
        return total;
    }

    /** A count in which older accesses weigh less. */
    double recent(long second) {
        return recent * Math.pow(0.5, silence(second) / HALF_LIFE_SECONDS);
    }

    long silence(long second) {
        return total == 0 ? (long) Feature.NEVER : second - lastSecond;
    }

    boolean hasStopped(long second) {
        return silence(second) >= patienceSeconds;
    }

    /** Bit i is set if there was an access i seconds ago. */
    long active(long second) {
        return silence(second) < Long.SIZE ? activeSeconds << silence(second) : 0;
    }
}
