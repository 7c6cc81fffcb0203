package org.curfs.meta.repair;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings disks that were put back from older copies up to date. Each of their chunks counts as damaged, so the repairs
 * read it, repair or rebuild it if need be, and take the most endangered first. The disk has caught up when none is
 * left.
 */
final class DiskCatchUp {
    private static final Logger LOG = LoggerFactory.getLogger(DiskCatchUp.class);

    private final Ledger ledger;
    private final RepairQueue queue;

    /** The disks whose chunks have been put in the repair queue. */
    private final Set<DiskId> begun = new HashSet<>();

    private final Set<DiskId> ending = new HashSet<>();

    DiskCatchUp(Ledger ledger, RepairQueue queue) {
        this.ledger = ledger;
        this.queue = queue;
    }

    /** Checks all of a disk's chunks again, since what is now at its path may be yet another copy. */
    void startOver(DiskId disk) {
        begun.remove(disk);
    }

    void review(DiskView view) {
        List<DiskId> behind = ledger.state().catchingUp();
        begun.retainAll(behind);
        for (DiskId disk : behind) {
            if (begun.add(disk)) {
                queue.damaged(ledger.state().census().stripes(), disk);
            }
            if (isDone(disk) && view.online().contains(disk) && ending.add(disk)) {
                Futures.detach(
                        end(disk).whenComplete((_, _) -> ending.remove(disk)), "record that a disk has caught up");
            }
        }
    }

    private boolean isDone(DiskId disk) {
        return begun.contains(disk) && !queue.hasDamage(disk);
    }

    private CompletableFuture<?> end(DiskId disk) {
        return ledger.commitDurably(() -> {
                    if (!isDone(disk)) {
                        throw Fault.STALE.because("Disk " + disk + " has more to catch up on.");
                    }
                    return new Upkeep.NoteGeneration(
                            disk, ledger.state().generation(disk).caughtUp());
                })
                .thenRun(() -> LOG.info("Disk {} has caught up.", disk));
    }
}
