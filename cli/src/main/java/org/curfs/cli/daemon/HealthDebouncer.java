package org.curfs.cli.daemon;

/** Decides when people are told. News must last for two looks, since a disk that is joining is missing for a moment. */
final class HealthDebouncer {
    /** A pool that keeps changing is told of all the same. */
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

    /** Answers with what was told before. */
    HealthSummary markTold(HealthSummary now) {
        HealthSummary before = told;
        told = now;
        looksWithNews = 0;
        return before;
    }
}
