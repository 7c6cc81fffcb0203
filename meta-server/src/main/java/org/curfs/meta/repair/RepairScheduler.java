package org.curfs.meta.repair;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.curfs.meta.acpr.RepairPlan;
import org.curfs.meta.acpr.RepairPlanner;
import org.curfs.meta.acpr.Triage;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Works through the repair queue. {@link Triage} says which chunks are due, and {@link RepairPlanner} in which rounds
 * they are repaired.
 */
final class RepairScheduler {
    private static final Logger LOG = LoggerFactory.getLogger(RepairScheduler.class);
    private static final int SORTED_AT_ONCE = 512;
    private static final int PLANNED_AT_ONCE = 256;

    /** The helpers' drives read this far ahead, and about half as many chunks share a sync and a commit. */
    private static final int ROUNDS_AT_ONCE = 32;

    private static final int MAX_STRIKES = 4;

    private final Ledger ledger;
    private final FailurePredictor predictor;
    private final RepairQueue queue;
    private final ChunkHeat heat;
    private final BackgroundThrottle throttle;
    private final StripeOperations operations;

    /** How often in a row each stripe's repair has failed with an error that is usually temporary. */
    private final Map<StripeId, Integer> strikes = new HashMap<>();

    /** The disks that refused a chunk for lack of space, whatever their heartbeats say. */
    private final Set<DiskId> full = new HashSet<>();

    private int inHand;

    /** The stripes of the last batch. They count among those left until they have been sorted again. */
    private final Set<StripeId> justWorked = new HashSet<>();

    private long workedEarlier;

    RepairScheduler(
            Ledger ledger,
            FailurePredictor predictor,
            RepairQueue queue,
            ChunkHeat heat,
            BackgroundThrottle throttle,
            StripeOperations operations) {
        this.ledger = ledger;
        this.predictor = predictor;
        this.queue = queue;
        this.heat = heat;
        this.throttle = throttle;
        this.operations = operations;
    }

    long left() {
        return queue.waiting() + inHand;
    }

    /** How many stripes have been worked on since the queue was last empty. */
    long done() {
        return workedEarlier + justWorked.size();
    }

    long notDone() {
        return Math.max(0, left() - justWorked.size());
    }

    void forgetFailures() {
        strikes.clear();
        full.clear();
    }

    /** Everything is sorted before anything is repaired, so that the most endangered stripes come first. */
    CompletableFuture<Done> step(BooleanSupplier wanted) {
        List<StripeId> unsorted = queue.takeUnsorted(SORTED_AT_ONCE);
        unsorted.forEach(this::sort);
        workedEarlier = left() == 0 ? 0 : done();
        justWorked.clear();
        if (unsorted.size() == SORTED_AT_ONCE) {
            return Futures.done();
        }
        List<StripeId> batch = queue.takeMostEndangered(PLANNED_AT_ONCE);
        inHand = batch.size();
        List<StripeId> damaged = batch.stream()
                .filter(stripe -> !queue.damagedDisks(stripe).isEmpty())
                .toList();
        return throttle.each(damaged, wanted, this::mend)
                .thenCompose(_ -> throttle.each(
                        plan(batch),
                        ROUNDS_AT_ONCE,
                        wanted,
                        round -> Futures.all(
                                round.steps().stream().map(this::run).toList())))
                .whenComplete((_, _) -> {
                    inHand = 0;
                    batch.forEach(queue::suspect);
                });
    }

    private void sort(StripeId stripe) {
        StripeLayout layout = ledger.state().findStripe(stripe);
        if (layout == null) {
            queue.deleted(stripe);
            return;
        }
        StripeLayout usable = predictor.view().usable(layout);
        int damaged = 0;
        for (DiskId disk : queue.damagedDisks(stripe)) {
            if (usable.holdsInSync(disk)) {
                damaged++;
            } else if (!layout.holdsInSync(disk)) {
                queue.mended(stripe, disk);
            }
        }
        if (damaged == 0 && usable.inSyncCount() == layout.code().width()) {
            queue.foundWhole(stripe);
        }
        if (damaged > 0 || dueChunks(usable) != 0) {
            queue.sortIn(stripe, usable.inSyncCount() - damaged - layout.code().k());
        } else {
            strikes.remove(stripe);
            queue.dismiss(stripe);
        }
    }

    /**
     * Chunks compete for the disks that their stripe is not on yet. Those of a draining disk go first, so that its
     * replacement is not taken by others; then the lost ones; and those that are only threatened come last.
     */
    private int dueChunks(StripeLayout usable) {
        DiskView view = predictor.view();
        int lost = ~usable.inSync() & ((1 << usable.code().width()) - 1);
        int stale = lost & DiskView.chunksOn(usable, view.online()::contains);
        int due = Triage.due(List.of(usable), view.troubled(), heat.hot()).stream()
                .mapToInt(Triage.Due::chunks)
                .sum();
        int draining = DiskView.chunksOn(usable, view.draining()::contains);
        if (draining != 0 && hasTarget(usable, view)) {
            return draining | stale;
        }
        if (stale != 0 || ((due & lost) != 0 && hasTarget(usable, view))) {
            return stale | (due & lost);
        }
        return due;
    }

    private static boolean hasTarget(StripeLayout layout, DiskView view) {
        return view.online().stream()
                .anyMatch(disk ->
                        !view.draining().contains(disk) && !layout.disks().contains(disk));
    }

    /** The stripes for which no step can be found wait for the next batch, or go among the blocked ones. */
    private List<RepairPlan.Round> plan(List<StripeId> batch) {
        DiskView view = predictor.view();
        List<Triage.Due> due = dueAmong(batch);
        Map<DiskId, Long> room = freeChunks(due.stream().map(Triage.Due::stripe).toList());
        Function<DiskId, String> hostOf = ledger.state().registry()::hostOf;
        List<RepairPlan.Round> rounds = new ArrayList<>(
                RepairPlanner.plan(due, view.troubled().keySet(), room, hostOf).rounds());

        // A chunk that is lost or must go is better off on a troubled disk than nowhere.
        List<Triage.Due> needy = new ArrayList<>();
        for (Triage.Due each : leftOut(due, rounds)) {
            int needed = each.chunks()
                    & (~each.stripe().inSync() | DiskView.chunksOn(each.stripe(), view.draining()::contains));
            if (needed != 0) {
                needy.add(new Triage.Due(each.stripe(), needed));
            }
        }
        rounds.addAll(RepairPlanner.plan(needy, view.draining(), room, hostOf).rounds());

        for (Triage.Due each : leftOut(due, rounds)) {
            StripeLayout stuck = each.stripe();
            // The plan counts every chunk as full, so room may be left once its steps are done.
            if (!rounds.isEmpty() && hasTarget(stuck, view)) {
                continue;
            }
            queue.block(
                    stuck.id(),
                    stuck.inSyncCount() < stuck.code().k()
                            ? "too few of their disks are online"
                            : "they need another disk with room to rebuild on");
        }
        return rounds;
    }

    private List<Triage.Due> dueAmong(List<StripeId> stripes) {
        List<Triage.Due> due = new ArrayList<>();
        for (StripeId stripe : stripes) {
            StripeLayout layout = ledger.state().findStripe(stripe);
            if (layout != null) {
                StripeLayout usable = predictor.view().usable(layout);
                int chunks = dueChunks(usable);
                if (chunks != 0) {
                    due.add(new Triage.Due(usable, chunks));
                }
            }
        }
        return due;
    }

    /** Those stripes that have no step in these rounds. */
    private static List<Triage.Due> leftOut(List<Triage.Due> due, List<RepairPlan.Round> rounds) {
        Set<StripeId> planned = rounds.stream()
                .flatMap(round -> round.steps().stream())
                .map(step -> step.chunk().stripe())
                .collect(Collectors.toSet());
        return due.stream()
                .filter(each -> !planned.contains(each.stripe().id()))
                .toList();
    }

    private Map<DiskId, Long> freeChunks(Collection<StripeLayout> layouts) {
        long chunkBytes = (long) Geometry.BLOCK_BYTES
                * layouts.stream()
                        .mapToInt(layout -> ledger.state().geometry().chunkBlocks(layout.code()))
                        .max()
                        .orElse(1);
        Map<DiskId, Long> chunks = new TreeMap<>();
        ledger.rooms().forEach(room -> chunks.put(room.disk(), room.bytes() / chunkBytes));
        chunks.keySet().removeAll(full);
        return chunks;
    }

    private CompletableFuture<Done> mend(StripeId stripe) {
        List<DiskId> disks = queue.damagedDisks(stripe).stream()
                .filter(predictor.view().online()::contains)
                .toList();
        return Futures.forEach(disks, 1, disk -> operations.mend(stripe, disk))
                .whenComplete((_, _) -> justWorked.add(stripe))
                .exceptionally(failure -> failed(stripe, failure));
    }

    private CompletableFuture<Done> run(RepairPlan.Step step) {
        return operations
                .place(step)
                .whenComplete((_, _) -> justWorked.add(step.chunk().stripe()))
                .exceptionally(failure -> Fault.of(failure) == Fault.NO_SPACE && full.add(step.target())
                        ? Done.DONE
                        : failed(step.chunk().stripe(), failure));
    }

    private Done failed(StripeId stripe, Throwable failure) {
        Throwable cause = Futures.cause(failure);
        Fault fault = Fault.of(cause);
        if (!(cause instanceof PoolException)) {
            LOG.error("The repair of stripe {} failed.", stripe, cause);
        }
        boolean passes =
                fault == Fault.STALE || fault == Fault.BUSY || fault == Fault.UNAVAILABLE || fault == Fault.CORRUPT;
        if (ledger.state().findStripe(stripe) == null) {
            strikes.remove(stripe);
        } else if (!passes || strikes.merge(stripe, 1, Integer::sum) >= (fault == Fault.CORRUPT ? 2 : MAX_STRIKES)) {
            LOG.debug("Stripe {} cannot be repaired now: {}", stripe, cause.getMessage());
            strikes.remove(stripe);
            queue.block(stripe, String.valueOf(cause.getMessage()).replaceFirst("\\.$", ""));
            if (fault == Fault.CORRUPT
                    || (fault == Fault.IO && queue.damagedDisks(stripe).size() > spareChunks(stripe))) {
                queue.ruin(stripe);
            }
        }
        return Done.DONE;
    }

    private int spareChunks(StripeId stripe) {
        StripeLayout usable =
                predictor.view().usable(Objects.requireNonNull(ledger.state().findStripe(stripe)));
        return usable.inSyncCount() - usable.code().k();
    }
}
