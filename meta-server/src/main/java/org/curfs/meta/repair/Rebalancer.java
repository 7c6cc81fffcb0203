package org.curfs.meta.repair;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.RepairPlan;
import org.curfs.meta.state.StripeSet;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;

/** Fills new disks in one pass over the stripes: each may give up the chunk on its fullest holder. Before that, a stripe gives up as many as it takes to spread it evenly over the hosts. */
final class Rebalancer {
    private static final int LOOKED_AT_ONCE = 512;
    private static final int MOVED_AT_ONCE = 16;

    private final Ledger ledger;
    private final Outlook outlook;
    private final Pace pace;
    private final StripeWork work;
    private final StripeSet waiting = new StripeSet();

    /** The disks that this pass is for. */
    private List<DiskId> targets = List.of();

    private long total;

    Rebalancer(Ledger ledger, Outlook outlook, Pace pace, StripeWork work) {
        this.ledger = ledger;
        this.outlook = outlook;
        this.pace = pace;
        this.work = work;
    }

    long left() {
        return hasWork() ? waiting.size() : 0;
    }

    long done() {
        return Math.max(0, total - left());
    }

    boolean hasWork() {
        return !filling().isEmpty();
    }

    CompletableFuture<Done> step(BooleanSupplier wanted) {
        if (!targets.equals(filling())) {
            targets = filling();
            waiting.addAll(ledger.state().census().stripes());
            total = waiting.size();
        }
        if (waiting.isEmpty()) {
            return Futures.forEach(targets, 1, disk -> outlook.update(disk, old -> old.moving(old.draining(), false)))
                    .thenApply(done -> {
                        targets = List.of();
                        return done;
                    });
        }
        Fills fills = new Fills(ledger.state(), ledger.rooms());
        List<RepairPlan.Migration> moves = new ArrayList<>();
        for (int i = 0; i < LOOKED_AT_ONCE && moves.size() < MOVED_AT_ONCE && !waiting.isEmpty(); i++) {
            StripeLayout layout = ledger.state().findStripe(waiting.take(1).getFirst());
            if (layout != null) {
                choose(layout, fills).ifPresent(moves::add);
            }
        }
        // A move that fails leaves the stripe as it was, and the next stripes make up for it.
        return pace.each(
                moves,
                wanted,
                move -> Futures.settled(work.place(move).thenRun(() -> {
                    StripeLayout moved = ledger.state().findStripe(move.chunk().stripe());
                    if (moved != null
                            && spread(moved, new Fills(ledger.state(), ledger.rooms()))
                                    .isPresent()) {
                        waiting.add(moved.id());
                    }
                })));
    }

    private Optional<RepairPlan.Migration> choose(StripeLayout layout, Fills fills) {
        if (layout.inSyncCount() < layout.code().width()
                || !layout.disks().stream().allMatch(outlook.view()::isSound)) {
            return Optional.empty();
        }
        return spread(layout, fills).or(() -> level(layout, fills));
    }

    /** From the most crowded host to one that would still have fewer chunks than that had. */
    private Optional<RepairPlan.Migration> spread(StripeLayout layout, Fills fills) {
        DiskId source = Collections.max(
                layout.disks(),
                Comparator.<DiskId>comparingLong(disk -> onHostOf(disk, layout))
                        .thenComparingDouble(disk -> fills.fill(disk, -1)));
        return fills.disks().stream()
                .filter(disk ->
                        outlook.view().isSound(disk) && !layout.disks().contains(disk) && fills.fits(source, disk))
                .filter(disk -> onHostOf(disk, layout) + 1 < onHostOf(source, layout))
                .min(Comparator.<DiskId>comparingLong(disk -> onHostOf(disk, layout))
                        .thenComparingDouble(disk -> fills.fill(disk, 1)))
                .map(target -> move(layout, source, target, fills));
    }

    private Optional<RepairPlan.Migration> level(StripeLayout layout, Fills fills) {
        DiskId source = Collections.max(layout.disks(), Comparator.comparingDouble(disk -> fills.fill(disk, -1)));
        return targets.stream()
                .filter(disk ->
                        hostOf(disk).equals(hostOf(source)) || onHostOf(disk, layout) < onHostOf(source, layout))
                .filter(disk -> !layout.disks().contains(disk) && fills.fits(source, disk))
                .min(Comparator.comparingDouble(disk -> fills.fill(disk, 1)))
                .filter(disk -> fills.fill(disk, 1) <= fills.fill(source, -1))
                .map(target -> move(layout, source, target, fills));
    }

    private static RepairPlan.Migration move(StripeLayout layout, DiskId source, DiskId target, Fills fills) {
        fills.move(source, target);
        return new RepairPlan.Migration(new ChunkId(layout.id(), layout.disks().indexOf(source)), source, target);
    }

    /** How many chunks of a stripe lie on the host of a disk. */
    private long onHostOf(DiskId disk, StripeLayout layout) {
        return layout.disks().stream()
                .filter(holder -> hostOf(holder).equals(hostOf(disk)))
                .count();
    }

    private String hostOf(DiskId disk) {
        return ledger.state().registry().hostOf(disk);
    }

    private List<DiskId> filling() {
        return ledger.state().disks().keySet().stream()
                .filter(disk ->
                        ledger.state().record(disk).filling() && outlook.view().isSound(disk))
                .toList();
    }
}
