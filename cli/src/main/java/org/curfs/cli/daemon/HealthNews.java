package org.curfs.cli.daemon;

/** Decides when people are told. News must last for two looks, since a disk that is joining is missing for a moment. */
final class HealthNews {
    /** A pool that keeps changing is told of all the same. */
    private static final int MOST_LOOKS = 5;

    private HealthFacts told = HealthFacts.AT_START;
    private HealthFacts seen = HealthFacts.AT_START;
    private int looksWithNews;

    boolean isDue(HealthFacts now) {
        boolean settled = now.equals(seen);
        seen = now;
        if (now.eventSince(told).isEmpty()) {
            markTold(now);
            return false;
        }
        return settled || ++looksWithNews >= MOST_LOOKS;
    }

    /** Answers with what was told before. */
    HealthFacts markTold(HealthFacts now) {
        HealthFacts before = told;
        told = now;
        looksWithNews = 0;
        return before;
    }
}
