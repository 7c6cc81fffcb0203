package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Proof;
import org.jspecify.annotations.Nullable;

/**
 * The status of the pool's repairs, scrub and rebalancing, and the health of each disk. The first three counts are of
 * stripes.
 *
 * @param toRepair due for repair, or yet to be looked at
 * @param blocked due, but not possible as things stand
 * @param toBalance yet to be considered for a move to a new disk
 * @param obstacle why the last blocked stripe is blocked, or empty
 * @param scrub the running scrub, or else the last
 * @param job the one that is running, of repairs, a scrub and rebalancing
 * @param lastScrubMillis when a scrub last came to its end, since 1970; 0 if none has
 * @param unproven how many stripes are {@link Proof#UNPROVEN}
 * @param disputed how many are {@link Proof#DISPUTED}
 */
public record Healing(
        long toRepair,
        long blocked,
        long toBalance,
        String obstacle,
        boolean idle,
        Scrubbed scrub,
        @Nullable Job job,
        Totals totals,
        long membershipTimeoutMillis,
        List<DiskHealth> disks,
        long lastScrubMillis,
        long unproven,
        long disputed) {
    /** Of a pool that was never scrubbed, and whose stripes are all proven. */
    public Healing(
            long toRepair,
            long blocked,
            long toBalance,
            String obstacle,
            boolean idle,
            Scrubbed scrub,
            @Nullable Job job,
            Totals totals,
            long membershipTimeoutMillis,
            List<DiskHealth> disks) {
        this(toRepair, blocked, toBalance, obstacle, idle, scrub, job, totals, membershipTimeoutMillis, disks, 0, 0, 0);
    }

    /**
     * The progress and findings of a scrub, counted in stripes.
     *
     * @param skipped could not be checked
     * @param faultyChunks found with bad blocks, missing, or not matching
     */
    public record Scrubbed(long total, long left, long skipped, long faultyChunks) {}

    /** The kinds of background job, the most urgent first. */
    public enum Kind {
        REPAIRING,
        SCRUBBING,
        REBALANCING
    }

    /**
     * The progress of the running repair, scrub or rebalancing, counted in stripes.
     *
     * @param millisLeft at its recent pace; null until it has one
     */
    public record Job(
            Kind kind, long done, long left, @Nullable Long millisLeft) {}

    /** How many chunks were moved or rebuilt, and how many blocks repaired, since the meta server started. */
    public record Totals(long migratedChunks, long reconstructedChunks, long mendedBlocks) {}

    /**
     * The health of one disk: its assessment, its error counts and its outages.
     *
     * @param verdict the assessment of the disk, from its drive's report and its errors
     * @param watchedMillis for how long the pool has been running with it as a member
     * @param awayMillis how long its present absence has lasted, or 0
     * @param outagesMillis the absences that have ended
     */
    public record DiskHealth(
            DiskId id,
            long chunks,
            boolean draining,
            Expectation expectation,
            String verdict,
            List<String> reasons,
            long ioErrors,
            long checksumErrors,
            long watchedMillis,
            long awayMillis,
            List<Long> outagesMillis,
            boolean overruled) {
        public DiskHealth(
                DiskId id,
                long chunks,
                boolean draining,
                Expectation expectation,
                String verdict,
                List<String> reasons,
                long ioErrors,
                long checksumErrors,
                long watchedMillis,
                long awayMillis,
                List<Long> outagesMillis) {
            this(
                    id,
                    chunks,
                    draining,
                    expectation,
                    verdict,
                    reasons,
                    ioErrors,
                    checksumErrors,
                    watchedMillis,
                    awayMillis,
                    outagesMillis,
                    false);
        }
    }
}
