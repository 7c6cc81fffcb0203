package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/** Repairs, the pool's membership, and what is known of its disks' health. */
public sealed interface HealingRequest<R> extends MetaRequest<R> {
    /**
     * From a disk's server: its chunks of these stripes are missing, or have bad blocks.
     *
     * @param unreadable those among them for which the drive gave an I/O error
     */
    record ReportDamage(DiskId disk, List<StripeId> stripes, List<StripeId> unreadable)
            implements HealingRequest<Done> {}

    /** From a disk's server: it could not decode an unproven stripe, because its chunks contradict one another. */
    @Internal
    record ReportContradiction(StripeId stripe) implements HealingRequest<Done> {}

    /** From a client that is about to copy a stripe's data: scrubs it unless it is proven, and answers with its layout. */
    @Internal
    record Prove(StripeId stripe) implements HealingRequest<StripeLayout> {}

    /** From a disk's server that scrubs an unproven stripe. */
    @Internal
    record GetPastRepairs() implements HealingRequest<PastRepairs> {}

    /**
     * The repairs that may have left no sure trace in the header of a chunk.
     *
     * @param rebuilt whether the first release ever had a reason to rebuild chunks of this pool
     * @param mended the disks on which blocks may have been mended
     */
    @Internal
    record PastRepairs(boolean rebuilt, List<DiskId> mended) {}

    /** From a disk's server: the requests of clients since its last report, and the lanes that they were for. */
    record ReportUse(long requests, List<LaneUse> lanes) implements HealingRequest<Done> {}

    /** How often a lane was read or written. */
    record LaneUse(LaneId lane, int requests) {}

    /** From a disk's host: the verdict on the drive behind it, as {@code curfs disk assess} words it. */
    record ReportDrive(DiskId disk, String verdict, List<String> reasons) implements HealingRequest<Done> {}

    /** Durable. Announces what will happen to a disk. {@link Expectation#NONE} also forgives its errors so far. */
    record Expect(DiskId disk, Expectation expectation) implements HealingRequest<Done> {}

    /**
     * Durable. Puts a person's verdict in place of what a disk's drive says, and forgives the disk's errors so far.
     *
     * @param verdict as {@code curfs disk assess} words it, or null to believe the drive again
     */
    @Internal
    record Overrule(DiskId disk, @Nullable String verdict) implements HealingRequest<Done> {}

    /** Stops waiting for the disks that are away, and tries again what could not be repaired. */
    record Repair() implements HealingRequest<Done> {}

    /** Starts a scrub of every stripe, unless one is running. It goes on after a restart. */
    record Scrub() implements HealingRequest<Done> {}

    /** Durable. An id for a disk that is about to be formatted, and that no other will get. */
    record ReserveDisk() implements HealingRequest<DiskId> {}

    /** Durable. Makes a formatted disk a member, or ends a member's drain, and starts the drain of the one it replaces. */
    record AddDisk(DiskId disk, String path, @Nullable DiskId replaces) implements HealingRequest<Done> {}

    /** Refuses a drain that the other disks, with a newcomer if there is one, could not take. Changes nothing. */
    record CheckDrain(DiskId disk, @Nullable Newcomer newcomer) implements HealingRequest<Done> {}

    /** The space of a disk that is not a member yet. */
    record Newcomer(String device, long freeBytes) {}

    /** Durable. Checks a drain and starts it. The disk leaves the pool once it holds nothing. */
    record Drain(DiskId disk) implements HealingRequest<Done> {}

    /** Takes time in proportion to the disks, not to the stripes. */
    record GetHealing() implements HealingRequest<Healing> {}

    /** Answers within seconds, with what a search of the names has found by then. */
    record FindAffectedFiles() implements HealingRequest<AffectedFiles> {}

    /**
     * The files of which some bytes cannot be read, or may be wrong.
     *
     * @param paths from the pool's root, fit to print
     * @param complete false if there may be more
     */
    record AffectedFiles(List<String> paths, boolean complete) {}
}
