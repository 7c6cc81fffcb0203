package org.curfs.meta.state;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.meta.health.Verdict;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/** The maintenance commands of the metadata, which add and remove disks, update their records, and move chunks. */
public sealed interface Upkeep {
    /** Allocates an id for a new disk, which no disk has had before. */
    record ReserveDisk() implements Upkeep {}

    /**
     * Adds a disk to the pool, marked to receive its share of the chunks, and starts to drain the disk that it
     * replaces, if any.
     */
    record AddDisk(DiskId disk, String path, @Nullable DiskId replaces) implements Upkeep {}

    /** Takes a disk that holds no chunk out of the pool. */
    record RemoveDisk(DiskId disk) implements Upkeep {}

    /** Replaces a disk's {@link DiskRecord}. */
    record NoteDisk(DiskId disk, DiskRecord record) implements Upkeep {}

    /** Overrides a drive's own health verdict with an operator's, or with null removes the override. */
    @Internal
    record Overrule(DiskId disk, @Nullable Verdict verdict) implements Upkeep {}

    /** Replaces a disk's {@link DiskGeneration}. */
    @Internal
    record NoteGeneration(DiskId disk, DiskGeneration generation) implements Upkeep {}

    /**
     * Changes which disks hold a stripe's chunks and which chunks are in sync, and raises the stripe's epoch. It is
     * refused unless the stripe is still in this layout's epoch and has no open lane.
     */
    record Relayout(StripeLayout layout) implements Upkeep {}

    /**
     * Records the pool's upgrade from the first release, unless that is recorded already. Stripes that are added later
     * are proven: their parity is trusted without a scrub.
     */
    @Internal
    record Upgrade() implements Upkeep {}

    /**
     * Does the same as {@link Relayout}, and marks the stripe's parity as verified (proven). It follows a scrub that
     * found the in-sync chunks to agree.
     */
    @Internal
    record Prove(StripeLayout layout) implements Upkeep {}

    /** Records that a stripe's parity contradicts its data (it is disputed), if the parity was not yet verified. */
    @Internal
    record Dispute(StripeId stripe) implements Upkeep {}

    /** Replaces the stored progress of the scrub. */
    @Internal
    record NoteScrub(ScrubRecord record) implements Upkeep {}

    /** Records that the last mount crashed while lanes were open, so that every disk must report its logs. */
    @Internal
    record NoteCrash() implements Upkeep {}

    /** Lists lanes as open again, whose openings a crash has taken out of the log. */
    @Internal
    record AdoptLanes(List<LaneId> lanes) implements Upkeep {}

    /** Records that a disk has reported its logs since the crash, and has none left of a closed lane. */
    @Internal
    record NoteHeard(DiskId disk) implements Upkeep {}
}
