package org.curfs.meta.state;

import org.curfs.common.Internal;
import org.curfs.meta.health.Verdict;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/** The commands with which the pool changes its disks, and where its chunks are. */
public sealed interface Upkeep {
    /** Answers with an id that no disk has had. */
    record ReserveDisk() implements Upkeep {}

    /** Makes a disk a member that is to be filled, and starts the drain of the one that it replaces. */
    record AddDisk(DiskId disk, String path, @Nullable DiskId replaces) implements Upkeep {}

    /** Takes a disk that holds no chunk out of the pool. */
    record RemoveDisk(DiskId disk) implements Upkeep {}

    /** Replaces a member's record. */
    record NoteDisk(DiskId disk, DiskRecord record) implements Upkeep {}

    /** Puts a person's verdict in place of what a member's drive says, or with null ends that. */
    @Internal
    record Overrule(DiskId disk, @Nullable Verdict verdict) implements Upkeep {}

    /** Replaces what is known of a member's generation. */
    @Internal
    record NoteGeneration(DiskId disk, DiskGeneration generation) implements Upkeep {}

    /** Gives a stripe these holders and a new epoch, provided that it is still in this layout's epoch and at rest. */
    record Relayout(StripeLayout layout) implements Upkeep {}

    /** Ends the pool's time under the first release, if that has not ended: stripes that are added later are proven. */
    @Internal
    record Upgrade() implements Upkeep {}

    /** As {@link Relayout}, for a layout whose in-sync chunks a scrub has found to agree. The stripe is then proven. */
    @Internal
    record Prove(StripeLayout layout) implements Upkeep {}

    /** Marks a stripe as disputed, if it is unproven. */
    @Internal
    record Dispute(StripeId stripe) implements Upkeep {}

    /** Replaces the record of the scrubs. */
    @Internal
    record NoteScrub(ScrubRecord record) implements Upkeep {}
}
