package org.curfs.volume;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.common.Invariant;
import org.curfs.protocol.loop.Clock;
import org.curfs.volume.WriteCost.Kind;

/** Adds up the work needed to make the buffered writes durable, and estimates how long it will take. */
final class WriteBacklog {
    /**
     * Updates lead to merges, which begin all at once and then take half of the disks' time. So for a while after many
     * updates have waited, stripes count for double.
     */
    private static final long MANY_UPDATES = 8 * WriteCost.ONE;

    private static final long MERGES_FOLLOW_NANOS = Duration.ofSeconds(3).toNanos();

    /**
     * The work of one kind, and its measured speed. A stripe's time is part syncs and part bytes, in a ratio that the
     * disks decide. So it is measured both by the stripe and by the byte, and the longer estimate counts, which errs on
     * the safe side when the sizes change.
     */
    private static final class Tally {
        final Kind kind;
        final PaceEstimator byUnits;
        final PaceEstimator byBulk;

        /** Waiting or under way. */
        long units;

        long bulk;
        long underWayUnits;

        Tally(Kind kind, Clock clock) {
            this.kind = kind;
            byUnits = new PaceEstimator(clock, kind.assumedNanos);
            byBulk = new PaceEstimator(clock, kind.assumedNanos);
        }

        double nanos() {
            return Math.max(byUnits.nanosFor(units), byBulk.nanosFor(bulk));
        }
    }

    private final List<Tally> tallies;
    private final JournalRoom journals;
    private final Clock clock;
    private long journalBytes;
    private long mergesLikelyUntilNanos;

    WriteBacklog(Clock clock, JournalRoom journals) {
        this.clock = clock;
        this.journals = journals;
        mergesLikelyUntilNanos = clock.monotonicNanos();
        tallies = Stream.of(Kind.values()).map(kind -> new Tally(kind, clock)).toList();
    }

    /** The work that waits for some region has changed. */
    void replace(WriteCost before, WriteCost after) {
        tallyOf(after).units += after.units();
        tallyOf(before).units -= before.units();
        tallyOf(after).bulk += after.bulk();
        tallyOf(before).bulk -= before.bulk();
        journalBytes += after.journalBytes() - before.journalBytes();
        Invariant.check(
                tallyOf(before).units >= 0 && journalBytes >= 0, "the backlog is not negative without {}", before);
    }

    void begin(WriteCost cost) {
        replace(WriteCost.NONE, cost);
        tallyOf(cost).underWayUnits += cost.units();
        tallyOf(cost).byUnits.begin();
        tallyOf(cost).byBulk.begin();
    }

    void end(WriteCost cost, boolean succeeded) {
        replace(cost, WriteCost.NONE);
        tallyOf(cost).underWayUnits -= cost.units();
        tallyOf(cost).byUnits.end(succeeded ? cost.units() : 0);
        tallyOf(cost).byBulk.end(succeeded ? cost.bulk() : 0);
        journals.noteSent(cost.journalBytes());
    }

    boolean hasMeasured(Kind kind) {
        return tallies.get(kind.ordinal()).byUnits.isMeasured();
    }

    /** The backlog as a share of the most that may wait. */
    double load() {
        long waitingUpdates = 0;
        for (Tally tally : tallies) {
            waitingUpdates += tally.kind.makesStripe() ? 0 : tally.units - tally.underWayUnits;
        }
        long nowNanos = clock.monotonicNanos();
        if (waitingUpdates >= MANY_UPDATES) {
            mergesLikelyUntilNanos = nowNanos + MERGES_FOLLOW_NANOS;
        }
        int stripeWeight = nowNanos - mergesLikelyUntilNanos < 0 ? 2 : 1;
        double load = 0;
        for (Tally tally : tallies) {
            int weight = tally.kind.makesStripe() ? stripeWeight : 1;
            load += weight * tally.nanos() / (double) tally.kind.longestBacklogNanos;
        }
        return Math.max(load, journalLoad());
    }

    /** The updates that wait, as a share of what the journals can take. */
    double journalLoad() {
        return (double) journalBytes / (double) journals.bytes();
    }

    void refreshJournalRoom(Runnable onAnswer) {
        journals.refresh(journalBytes, onAnswer);
    }

    double nanos(Kind kind) {
        return tallies.get(kind.ordinal()).nanos();
    }

    /** For all the work that makes stripes, or for all that goes through the logs. */
    double nanos(boolean ofStripes) {
        double nanos = 0;
        for (Tally tally : tallies) {
            nanos += tally.kind.makesStripe() == ofStripes ? tally.nanos() : 0;
        }
        return nanos;
    }

    /** The same for the part that is under way. */
    double underWayNanos(boolean ofStripes) {
        double nanos = 0;
        for (Tally tally : tallies) {
            nanos += tally.kind.makesStripe() == ofStripes ? tally.byUnits.nanosFor(tally.underWayUnits) : 0;
        }
        return nanos;
    }

    private Tally tallyOf(WriteCost cost) {
        return tallies.get(cost.kind().ordinal());
    }
}
