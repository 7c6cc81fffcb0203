package org.curfs.meta.repair;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.StripeSet;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether a disk can be drained, and takes those that are drained or lost out of the pool. */
final class DiskRemoval {
    private static final Logger LOG = LoggerFactory.getLogger(DiskRemoval.class);
    private static final int LOOKED_AT_ONCE = 512;
    private static final DiskId NEWCOMER = new DiskId(-1);

    private final Ledger ledger;
    private final MetaState state;
    private final FailurePredictor predictor;
    private final BackgroundThrottle throttle;

    DiskRemoval(Ledger ledger, FailurePredictor predictor, BackgroundThrottle throttle) {
        this.ledger = ledger;
        this.predictor = predictor;
        this.throttle = throttle;
        state = ledger.state();
    }

    /** Simulates the drain, together with the drains that are running, and fails if the chunks would not fit. */
    CompletableFuture<Done> check(DiskId disk, HealingRequest.@Nullable Newcomer newcomer) {
        requireEnoughDisks(disk, newcomer == null ? 0 : 1);
        Set<DiskId> leaving = new HashSet<>(predictor.view().draining());
        leaving.add(disk);
        List<Room> rooms = new ArrayList<>(ledger.rooms());
        if (newcomer != null) {
            rooms.add(new Room(NEWCOMER, newcomer.device(), newcomer.freeBytes()));
        }
        ProjectedUsage usage = new ProjectedUsage(state, rooms);
        StripeSet waiting = new StripeSet();
        waiting.addAll(state.census().stripes());
        return Futures.repeat(() -> {
            for (StripeId stripe : waiting.take(LOOKED_AT_ONCE)) {
                StripeLayout layout = state.findStripe(stripe);
                if (layout != null && layout.disks().contains(disk) && !findsRoom(layout, leaving, usage)) {
                    throw Fault.NO_SPACE.because(
                            "The chunks of " + Name.of(state.disks().getOrDefault(disk, "the disk"))
                                    + " do not fit on the disks that are online; add a disk, give a larger one, or delete some files.");
                }
            }
            return throttle.breathe().thenApply(_ -> !waiting.isEmpty());
        });
    }

    void requireEnoughDisks(DiskId disk, int newcomers) {
        if (!state.disks().containsKey(disk)) {
            throw Fault.NOT_FOUND.because("The pool has no disk " + disk + "; 'curfs status' lists its disks.");
        }
        long staying = newcomers + staying(disk);
        if (staying < widest()) {
            throw Fault.INVALID.because("The pool's stripes need " + widest() + " disks, and only " + staying
                    + " would be left; use 'curfs disk replace', or add a disk first.");
        }
    }

    /** A disk that is ready to be removed from the pool, if any is. */
    Optional<DiskId> next() {
        DiskView view = predictor.view();
        return view.troubled().keySet().stream()
                .filter(disk -> view.draining().contains(disk)
                        || (view.isDoomed(disk) && !view.online().contains(disk)))
                .filter(disk ->
                        state.disks().containsKey(disk) && state.census().chunks(disk) == 0)
                .filter(disk -> staying(disk) >= widest())
                // The metadata's copies must be able to do without it.
                .filter(disk -> !view.online().contains(disk)
                        || view.online().size() > state.code().m() + 1)
                .filter(disk -> !view.online().contains(disk) || !awaitsNewcomer(view))
                .filter(disk -> !view.online().contains(disk) || !state.hasStagedChunkOn(disk))
                .findFirst();
    }

    /**
     * Whether a replacement has yet to serve, so that without the disk that it replaces new stripes would lack a chunk.
     */
    private boolean awaitsNewcomer(DiskView view) {
        return view.online().size() <= widest()
                && state.disks().keySet().stream()
                        .anyMatch(disk -> state.record(disk).filling()
                                && !view.online().contains(disk)
                                && !view.draining().contains(disk));
    }

    CompletableFuture<Done> remove(DiskId disk) {
        String path = state.disks().getOrDefault(disk, "");
        return ledger.commitDurably(() -> new Upkeep.RemoveDisk(disk))
                .thenCompose(_ -> ledger.releaseFormerDisks())
                .thenApply(done -> {
                    LOG.info("Disk {} ({}) has left the pool.", disk, Name.of(path));
                    return done;
                });
    }

    private static boolean findsRoom(StripeLayout layout, Set<DiskId> leaving, ProjectedUsage usage) {
        Set<DiskId> taken = new HashSet<>(layout.disks());
        for (DiskId source : layout.disks()) {
            if (leaving.contains(source)) {
                Optional<DiskId> target = usage.disks().stream()
                        .filter(disk -> !taken.contains(disk) && !leaving.contains(disk) && usage.fits(source, disk))
                        .min(Comparator.comparingDouble(disk -> usage.fill(disk, 1)));
                if (target.isEmpty()) {
                    return false;
                }
                taken.add(target.get());
                usage.move(source, target.get());
            }
        }
        return true;
    }

    private long staying(DiskId without) {
        return state.disks().keySet().stream()
                .filter(disk -> !disk.equals(without) && !state.record(disk).draining())
                .count();
    }

    private int widest() {
        return Math.max(state.code().width(), state.census().widestStripe());
    }
}
