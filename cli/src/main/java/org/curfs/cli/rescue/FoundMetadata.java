package org.curfs.cli.rescue;

import static org.curfs.cli.console.Terminal.count;

import java.io.IOException;
import java.nio.file.Path;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.Restoration;
import org.curfs.meta.state.StripeSet;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * The metadata that a check uses when the current metadata is not at hand: the layouts that the chunks themselves show,
 * with the file names of a backup if there is one.
 */
final class FoundMetadata {
    /** The stripes that can be read, and that no name is known for. */
    final StripeSet nameless = new StripeSet();

    /** The backup's stripes that seem to have been deleted since. */
    final StripeSet deleted = new StripeSet();

    /** Of the chunks that are too few to make a stripe, those with bad checksums. */
    final Map<DiskId, Long> badStrays = new HashMap<>();

    final List<String> problems = new ArrayList<>();
    final List<String> unchecked = new ArrayList<>();

    private FoundMetadata() {}

    /** @param geometry counts only if there is no backup */
    static FoundMetadata load(
            IdleDisks disks,
            @Nullable Path backup,
            Geometry geometry,
            TemporaryMetadata into,
            Consumer<Progress> progress)
            throws IOException {
        FoundMetadata found = new FoundMetadata();
        Restoration restoration = new Restoration(into.state);
        if (backup == null) {
            into.state.apply(new Command.Format(disks.code(), geometry, 0, 0, 0));
            found.unchecked.add("Without the metadata, no file is named, no disk or stripe is missed, and what deleted"
                    + " files and unfinished writes have left counts as data. Add --dir with a stopped meta server's"
                    + " directory, or --backup.");
        } else {
            LoadedBackup loaded = LoadedBackup.read(backup, disks.pool(), into, restoration);
            into.state.apply(new Command.EndSessions());
            found.unchecked.add("Files and disks are those of the backup, made at "
                    + loaded.made().truncatedTo(ChronoUnit.SECONDS) + ". Data written since has no names.");
        }
        disks.real().forEach((id, disk) -> restoration.adoptDisk(id, disk.path()));
        try (Overlays overlays = new Overlays(disks);
                ChunkInventory inventory = ChunkInventory.forCheck(into, restoration)) {
            inventory.open(overlays.disks());
            inventory.relocateAll(progress);
            // No id will be handed out, but this also upgrades a backup of the first release.
            restoration.skipIds(inventory.lastSession, 0, 1);
            found.take(inventory, into, progress);
        }
        return found;
    }

    private void take(ChunkInventory inventory, TemporaryMetadata meta, Consumer<Progress> progress) {
        nameless.addAll(inventory.unknown);
        long strays = 0;
        long doubtfulStrays = 0;
        while (!inventory.unreadable.isEmpty()) {
            progress.accept(new Progress("Checking", count(inventory.unreadable.size(), "stripe") + " left", 0, 0));
            StripeId stripe = inventory.unreadable.take(1).getFirst();
            boolean doubtful = inventory.doubtful.contains(stripe);
            if (meta.state.findStripe(stripe) != null) {
                if (doubtful) {
                    // Its file is read like any other, which tells whether it is lost.
                    continue;
                }
                deleted.add(stripe);
            } else {
                strays++;
                doubtfulStrays += doubtful ? 1 : 0;
            }
            inventory.holdersOfBadChunks(stripe).forEach(disk -> badStrays.merge(disk, 1L, Long::sum));
        }
        if (!deleted.isEmpty()) {
            unchecked.add("Of the backup's stripes, " + deleted.size()
                    + " cannot be found, as when their files were deleted or rewritten since.");
        }
        if (strays > 0) {
            unchecked.add("Too few chunks of " + count(strays, "stripe")
                    + " are here to check their parity; only their checksums were checked.");
        }
        // A deletion leaves a few chunks behind on disks that were away, but not most of what there is.
        if (doubtfulStrays > 0 || strays > inventory.readable) {
            problems.add(count(strays, "stripe") + " cannot be read from these disks alone.");
        }
        if (inventory.incomplete > 0) {
            problems.add("Some chunks of " + count(inventory.incomplete, "stripe") + " are on none of these disks.");
        }
    }
}
