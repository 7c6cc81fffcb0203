package org.curfs.cli.daemon;

/**
 * Decides when the health command runs: when two checks in a row see the same change. One is not enough, since a disk
 * that is joining is missing for a moment.
 */
final class HealthDebouncer {
    /** If the pool keeps changing, the command runs after this many checks anyway. */
    private static final int MOST_LOOKS = 5;

    private HealthSummary told = HealthSummary.AT_START;
    private HealthSummary seen = HealthSummary.AT_START;
    private int looksWithNews;

    boolean isDue(HealthSummary now) {
        boolean settled = now.equals(seen);
        seen = now;
        if (now.eventSince(told).isEmpty()) {
            markTold(now);
            return false;
        }
        return settled || ++looksWithNews >= MOST_LOOKS;
    }

    /** Records what is reported now, and returns what was reported before. */
    HealthSummary markTold(HealthSummary now) {
        HealthSummary before = told;
        told = now;
        looksWithNews = 0;
        return before;
    }
}
