package org.curfs.erasure;

/**
 * Chooses what a full {@link MatrixCache} evicts, by giving each entry a weight. The heaviest entry goes, and of
 * equally heavy ones the one used least often.
 */
@FunctionalInterface
public interface ReplacementPolicy {
    /**
     * Shin and Kim's Eq. 8: L / (F ΔT) × S / CSV, where CSV = C S H / Σ C S R. The size S cancels, and the sum is the
     * same for all entries, so neither changes the ranking. H, the times that the entry was found, includes the request
     * that loaded it, or else every new entry would weigh infinitely much; that makes it equal to F.
     */
    ReplacementPolicy WSCRP =
            usage -> usage.age() / ((double) usage.frequency() * usage.interval() * usage.cost() * usage.frequency());

    double weight(Usage usage);

    /**
     * The statistics of one cache entry from which its weight is worked out. Time is counted in requests to the cache.
     *
     * @param age L, the time since its last use
     * @param frequency F, its uses since it was loaded, at least 1
     * @param interval ΔT, the time between its last two uses, or 1 after only one
     * @param cost C, about how many field multiplications it takes to make again
     */
    record Usage(long age, long frequency, long interval, long cost) {}
}
