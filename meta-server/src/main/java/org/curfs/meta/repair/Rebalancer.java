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

/**
 * Moves chunks onto new disks, in one pass over the stripes. Each stripe may give up the chunk on its fullest disk.
 * Before that, it gives up as many chunks as it takes to spread it evenly over the hosts.
 */
final class Rebalancer {
    private static final int LOOKED_AT_ONCE = 512;
    private static final int MOVED_AT_ONCE = 16;

    private final Ledger ledger;
    private final FailurePredictor predictor;
    private final BackgroundThrottle throttle;
    private final StripeOperations operations;
    private final StripeSet waiting = new StripeSet();

    /** The disks that this pass is for. */
    private List<DiskId> targets = List.of();

    private long total;

    Rebalancer(Ledger ledger, FailurePredictor predictor, BackgroundThrottle throttle, StripeOperations operations) {
        this.ledger = ledger;
        this.predictor = predictor;
        this.throttle = throttle;
        this.operations = operations;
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
            return Futures.forEach(targets, 1, disk -> predictor.update(disk, old -> old.moving(old.draining(), false)))
                    .thenApply(done -> {
                        targets = List.of();
                        return done;
                    });
        }
        ProjectedUsage usage = new ProjectedUsage(ledger.state(), ledger.rooms());
        List<RepairPlan.Migration> moves = new ArrayList<>();
        for (int i = 0; i < LOOKED_AT_ONCE && moves.size() < MOVED_AT_ONCE && !waiting.isEmpty(); i++) {
            StripeLayout layout = ledger.state().findStripe(waiting.take(1).getFirst());
            if (layout != null) {
                choose(layout, usage).ifPresent(moves::add);
            }
        }
        // A move that fails leaves the stripe as it was, and the next stripes make up for it.
        return throttle.each(
                moves,
                wanted,
                move -> Futures.settled(operations.place(move).thenRun(() -> {
                    StripeLayout moved = ledger.state().findStripe(move.chunk().stripe());
                    if (moved != null
                            && spread(moved, new ProjectedUsage(ledger.state(), ledger.rooms()))
                                    .isPresent()) {
                        waiting.add(moved.id());
                    }
                })));
    }

    private Optional<RepairPlan.Migration> choose(StripeLayout layout, ProjectedUsage usage) {
        if (layout.inSyncCount() < layout.code().width()
                || !layout.disks().stream().allMatch(predictor.view()::isSound)) {
            return Optional.empty();
        }
        return spread(layout, usage).or(() -> level(layout, usage));
    }

    /** A move from the host with the most chunks of the stripe to a host with at least two fewer. */
    private Optional<RepairPlan.Migration> spread(StripeLayout layout, ProjectedUsage usage) {
        DiskId source = Collections.max(
                layout.disks(),
                Comparator.<DiskId>comparingLong(disk -> onHostOf(disk, layout))
                        .thenComparingDouble(disk -> usage.fill(disk, -1)));
        return usage.disks().stream()
                .filter(disk ->
                        predictor.view().isSound(disk) && !layout.disks().contains(disk) && usage.fits(source, disk))
                .filter(disk -> onHostOf(disk, layout) + 1 < onHostOf(source, layout))
                .min(Comparator.<DiskId>comparingLong(disk -> onHostOf(disk, layout))
                        .thenComparingDouble(disk -> usage.fill(disk, 1)))
                .map(target -> move(layout, source, target, usage));
    }

    private Optional<RepairPlan.Migration> level(StripeLayout layout, ProjectedUsage usage) {
        DiskId source = Collections.max(layout.disks(), Comparator.comparingDouble(disk -> usage.fill(disk, -1)));
        return targets.stream()
                .filter(disk ->
                        hostOf(disk).equals(hostOf(source)) || onHostOf(disk, layout) < onHostOf(source, layout))
                .filter(disk -> !layout.disks().contains(disk) && usage.fits(source, disk))
                .min(Comparator.comparingDouble(disk -> usage.fill(disk, 1)))
                .filter(disk -> usage.fill(disk, 1) <= usage.fill(source, -1))
                .map(target -> move(layout, source, target, usage));
    }

    private static RepairPlan.Migration move(StripeLayout layout, DiskId source, DiskId target, ProjectedUsage usage) {
        usage.move(source, target);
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
                .filter(disk -> ledger.state().record(disk).filling()
                        && predictor.view().isSound(disk))
                .toList();
    }
}
