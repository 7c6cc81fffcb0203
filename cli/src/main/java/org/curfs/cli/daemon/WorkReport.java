package org.curfs.cli.daemon;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.meta.Healing;
import org.jspecify.annotations.Nullable;

/**
 * The progress of the pool's background work (repair, scrub and rebalancing), in the JSON of {@code curfs status}.
 * Counts of what is done are since the mount.
 *
 * @param doing what is running, in words, or empty
 * @param job the running one of repairs, a scrub and rebalancing, which go in that order
 * @param obstacle why stripes are blocked, or empty
 * @param lastScrub when a scrub last came to its end, in UTC as ISO 8601 writes it; null if none has
 * @param unprovenStripes those of the first release whose parity no scrub has checked
 * @param disputedStripes those whose parity contradicts their data, and cannot be written anew
 */
public record WorkReport(
        String doing,
        @Nullable Job job,
        long stripesToRepair,
        long stripesBlocked,
        String obstacle,
        long stripesToBalance,
        Healing.Scrubbed scrub,
        long migratedChunks,
        long reconstructedChunks,
        long mendedBlocks,
        double membershipTimeoutSeconds,
        @Nullable String lastScrub,
        long unprovenStripes,
        long disputedStripes) {
    /** Of a pool that was never scrubbed, and whose stripes are all proven. */
    public WorkReport(
            String doing,
            @Nullable Job job,
            long stripesToRepair,
            long stripesBlocked,
            String obstacle,
            long stripesToBalance,
            Healing.Scrubbed scrub,
            long migratedChunks,
            long reconstructedChunks,
            long mendedBlocks,
            double membershipTimeoutSeconds) {
        this(
                doing,
                job,
                stripesToRepair,
                stripesBlocked,
                obstacle,
                stripesToBalance,
                scrub,
                migratedChunks,
                reconstructedChunks,
                mendedBlocks,
                membershipTimeoutSeconds,
                null,
                0,
                0);
    }

    /**
     * The progress of the background job that is running now, counted in stripes.
     *
     * @param kind {@code repairing}, {@code draining}, {@code scrubbing} or {@code rebalancing}
     * @param secondsLeft at its recent pace; null until it has one
     */
    public record Job(
            String kind,
            long stripesDone,
            long stripes,
            @Nullable Long secondsLeft) {
        public double fraction() {
            return stripes == 0 ? 0 : (double) stripesDone / stripes;
        }
    }

    static WorkReport of(Healing healing) {
        return new WorkReport(
                doing(healing),
                job(healing),
                healing.toRepair(),
                healing.blocked(),
                healing.obstacle(),
                healing.toBalance(),
                healing.scrub(),
                healing.totals().migratedChunks(),
                healing.totals().reconstructedChunks(),
                healing.totals().mendedBlocks(),
                (double) healing.membershipTimeoutMillis() / 1000,
                healing.lastScrubMillis() == 0
                        ? null
                        : Instant.ofEpochSecond(healing.lastScrubMillis() / 1000)
                                .toString(),
                healing.unproven(),
                healing.disputed());
    }

    private static @Nullable Job job(Healing healing) {
        Healing.Job job = healing.job();
        if (job == null) {
            return null;
        }
        boolean draining = job.kind() == Healing.Kind.REPAIRING && chunksToDrain(healing) > 0;
        Long millisLeft = job.millisLeft();
        return new Job(
                draining ? "draining" : job.kind().name().toLowerCase(Locale.ROOT),
                job.done(),
                job.done() + job.left(),
                millisLeft == null ? null : Math.ceilDiv(millisLeft, 1000));
    }

    private static long chunksToDrain(Healing healing) {
        return healing.disks().stream()
                .filter(Healing.DiskHealth::draining)
                .mapToLong(Healing.DiskHealth::chunks)
                .sum();
    }

    private static String doing(Healing healing) {
        List<String> parts = new ArrayList<>();
        long toDrain = chunksToDrain(healing);
        Healing.Job job = healing.job();
        if (job != null && job.kind() == Healing.Kind.REPAIRING) {
            parts.add(
                    toDrain > 0
                            ? "draining, " + Terminal.count(toDrain, "chunk") + " left"
                            : "repairing, " + Terminal.count(job.left(), "stripe") + " left");
        }
        Healing.Scrubbed scrub = healing.scrub();
        if (scrub.left() > 0) {
            parts.add("scrubbing, " + (scrub.total() - scrub.left()) + " of " + Terminal.count(scrub.total(), "stripe")
                    + " checked");
        }
        if (healing.toBalance() > 0) {
            parts.add("rebalancing, " + Terminal.count(healing.toBalance(), "stripe") + " left");
        }
        return String.join("; ", parts);
    }
}
