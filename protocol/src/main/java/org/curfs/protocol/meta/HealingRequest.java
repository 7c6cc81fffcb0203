package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/** A request to the meta server about repairs, scrubs, the health of disks, or adding and removing disks. */
public sealed interface HealingRequest<R> extends MetaRequest<R> {
    /**
     * Reports that a disk's chunks of these stripes are missing, or have corrupt blocks. The disk's server sends it.
     *
     * @param unreadable those among them for which the drive gave an I/O error
     */
    record ReportDamage(DiskId disk, List<StripeId> stripes, List<StripeId> unreadable)
            implements HealingRequest<Done> {}

    /**
     * Reports that a stripe could not be decoded, because its chunks contradict one another. A disk's server sends it,
     * for a stripe whose parity is unproven.
     */
    @Internal
    record ReportContradiction(StripeId stripe) implements HealingRequest<Done> {}

    /**
     * Scrubs a stripe unless its parity is known to be right, and returns its layout. A client sends it before it
     * copies the stripe's data.
     */
    @Internal
    record Prove(StripeId stripe) implements HealingRequest<StripeLayout> {}

    /**
     * Asks which earlier repairs may have written data that was decoded from wrong parity. A disk's server sends it
     * while it scrubs an unproven stripe.
     */
    @Internal
    record GetPastRepairs() implements HealingRequest<PastRepairs> {}

    /**
     * The earlier repairs that may have changed chunks without leaving a sure trace in their headers.
     *
     * @param rebuilt whether the first release ever had a reason to rebuild chunks of this pool
     * @param mended the disks on which blocks may have been repaired in place
     */
    @Internal
    record PastRepairs(boolean rebuilt, List<DiskId> mended) {}

    /** Reports how many client requests a disk has served since its last report, and for which data chunks. */
    record ReportUse(long requests, List<LaneUse> lanes) implements HealingRequest<Done> {}

    /** How often one data chunk was read or written. */
    record LaneUse(LaneId lane, int requests) {}

    /**
     * Reports the assessed health of the drive under a disk, in the words of {@code curfs disk assess}. The disk's host
     * sends it.
     */
    record ReportDrive(DiskId disk, String verdict, List<String> reasons) implements HealingRequest<Done> {}

    /**
     * Announces a coming reboot, maintenance or failure of a disk. Durable. {@link Expectation#NONE} also stops the
     * disk's errors so far from counting against it.
     */
    record Expect(DiskId disk, Expectation expectation) implements HealingRequest<Done> {}

    /**
     * Overrides the assessed health of a disk's drive with the operator's own verdict. Durable. The disk's errors so
     * far no longer count against it.
     *
     * @param verdict as {@code curfs disk assess} words it, or null to believe the drive again
     */
    @Internal
    record Overrule(DiskId disk, @Nullable String verdict) implements HealingRequest<Done> {}

    /** Starts repairs now: stops waiting for the disks that are missing, and retries what could not be repaired. */
    record Repair() implements HealingRequest<Done> {}

    /** Starts a scrub of every stripe, unless one is running. It goes on after a restart. */
    record Scrub() implements HealingRequest<Done> {}

    /** Allocates a unique id for a disk that is about to be formatted. Durable. */
    record ReserveDisk() implements HealingRequest<DiskId> {}

    /**
     * Adds a formatted disk to the pool, or cancels the removal of a disk that is being emptied. If it replaces another
     * disk, that one starts to drain. Durable.
     */
    record AddDisk(DiskId disk, String path, @Nullable DiskId replaces) implements HealingRequest<Done> {}

    /**
     * Checks that the other disks, with a new one if it is given, can take all the chunks of a disk that is to be
     * removed. It fails if they cannot, and changes nothing.
     */
    record CheckDrain(DiskId disk, @Nullable Newcomer newcomer) implements HealingRequest<Done> {}

    /** The device and free space of a disk that is about to be added. */
    record Newcomer(String device, long freeBytes) {}

    /**
     * Starts to remove a disk by moving its chunks to the others, after the check of {@link CheckDrain}. The disk
     * leaves the pool once it holds nothing. Durable.
     */
    record Drain(DiskId disk) implements HealingRequest<Done> {}

    /**
     * Asks for the status of repairs and the health of each disk. It takes time in proportion to the disks, not to the
     * stripes.
     */
    record GetHealing() implements HealingRequest<Healing> {}

    /**
     * Asks for the paths of the files that have unreadable or doubtful data. The answer comes within seconds, with what
     * a search of the directory tree has found by then.
     */
    record FindAffectedFiles() implements HealingRequest<AffectedFiles> {}

    /**
     * The files of which some bytes cannot be read, or may be wrong.
     *
     * @param paths from the pool's root, fit to print
     * @param complete false if there may be more
     */
    record AffectedFiles(List<String> paths, boolean complete) {}
}
