package org.curfs.meta.repair;

import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.common.Internal;
import org.curfs.meta.health.Assessment;
import org.curfs.meta.health.Finding;
import org.curfs.meta.health.Verdict;
import org.curfs.meta.state.Census;
import org.curfs.meta.state.DiskRecord;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the pool's background maintenance, one step at a time: repairs first, then the removal of disks, a scrub, and
 * rebalancing onto new disks. While the pool is healthy, it only checks the disks' state.
 */
public final class Healer {
    public static final Duration DEFAULT_MEMBERSHIP_TIMEOUT = Duration.ofMinutes(15);

    private static final Logger LOG = LoggerFactory.getLogger(Healer.class);
    private static final Duration TICK = Duration.ofMillis(500);
    private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);
    private static final Duration SEARCH_PATIENCE = Duration.ofSeconds(3);

    private static final Duration DEPARTURE_PATIENCE = Duration.ofSeconds(5);

    private final Clock clock;
    private final Ledger ledger;
    private final MetaState state;
    private final StripeQuiescer quiescer;
    private final FailurePredictor predictor;
    private final RepairQueue queue;
    private final ChunkHeat heat;
    private final BackgroundThrottle throttle;
    private final StripeOperations operations;
    private final RepairScheduler repairs;
    private final Scrubber scrubber;
    private final Rebalancer rebalancer;
    private final DiskRemoval removal;
    private CompletableFuture<?> departed = Futures.done();
    private final DiskCatchUp catchUps;
    private final TimeEstimator estimator = new TimeEstimator();

    private CompletableFuture<Done> running = Futures.done();
    private boolean active;
    private boolean onlyWatching;
    private long restUntilNanos;

    /** Counts the changes to the state of the disks. Work that was planned before the last one is dropped. */
    private long changes;

    private @Nullable DamagedFileSearch search;
    private CompletableFuture<Done> searching = Futures.done();

    public Healer(Clock clock, Transport transport, Ledger ledger) {
        this.clock = clock;
        this.ledger = ledger;
        state = ledger.state();
        quiescer = new StripeQuiescer(ledger, transport, clock);
        predictor = new FailurePredictor(ledger, clock);
        queue = new RepairQueue(clock);
        heat = new ChunkHeat(state, clock);
        throttle = new BackgroundThrottle(clock);
        operations = new StripeOperations(ledger, quiescer, predictor, queue);
        repairs = new RepairScheduler(ledger, predictor, queue, heat, throttle, operations);
        scrubber = new Scrubber(ledger, clock, throttle, operations);
        rebalancer = new Rebalancer(ledger, predictor, throttle, operations);
        removal = new DiskRemoval(ledger, predictor, throttle);
        catchUps = new DiskCatchUp(ledger, queue);
        restUntilNanos = clock.monotonicNanos();
    }

    /** Call it once, when the disks' servers have had their chance to start. */
    public void start(Duration membershipTimeout) {
        active = true;
        predictor.start(membershipTimeout);
        state.listen(new MetaState.LayoutListener() {
            @Override
            public void changed(StripeLayout layout, boolean deleted) {
                layoutChanged(layout, deleted);
            }

            // What blocked the stripe's last repair need not block this one.
            @Override
            public void lostChunk(StripeId stripe) {
                queue.reconsider(stripe);
            }
        });
        scrubber.resume();
        tick();
    }

    /** In place of {@link #start}: it follows the disks and finds the affected files, but does no work. */
    @Internal
    public void startWatching() {
        onlyWatching = true;
        start(DEFAULT_MEMBERSHIP_TIMEOUT);
    }

    /**
     * Completes when a disk's removal has finished, or has taken too long. Reports wait for this, because an operator
     * may pull a disk that they no longer list, and a mount must not need it then.
     */
    @Internal
    public CompletableFuture<?> departed() {
        return departed;
    }

    /** Stops, and completes when the work in progress has finished. */
    public CompletableFuture<Done> stop() {
        if (!active) {
            return Futures.done();
        }
        predictor.review();
        active = false;
        return Futures.settled(Futures.all(List.of(running, predictor.save())));
    }

    /** A disk's server is starting. If the disk is catching up, all its chunks are looked at again. */
    @Internal
    public void checkingIn(DiskId disk) {
        catchUps.startOver(disk);
    }

    /** Opens a lane, once no work on its stripe stands in the way. */
    public CompletableFuture<?> whenMayOpen(LaneId lane, Supplier<CompletableFuture<?>> open) {
        return quiescer.whenMayOpen(lane, open);
    }

    /**
     * Leaves out the stripes that are being repaired, since such a stripe may have a new chunk that its layout does not
     * name yet.
     */
    public StripeRequest.FindGarbage withoutHeld(StripeRequest.FindGarbage request) {
        return new StripeRequest.FindGarbage(
                request.disk(),
                request.stripes().stream()
                        .filter(stripe -> !quiescer.isHeld(stripe))
                        .toList());
    }

    /** What the layouts say of the pool's health, with the damage inside chunks taken into account. */
    public PoolStatus.Health judge(PoolStatus.Health byLayouts) {
        if (hasRuins()) {
            return PoolStatus.Health.FAILED;
        }
        return byLayouts == PoolStatus.Health.OK && queue.hasDamage() ? PoolStatus.Health.DEGRADED : byLayouts;
    }

    public CompletableFuture<?> handle(HealingRequest<?> request) {
        return switch (request) {
            case HealingRequest.ReportUse r ->
                now(() -> {
                    heat.add(r.lanes());
                    throttle.heard(r.requests());
                });
            case HealingRequest.ReportDamage r -> thenWork(now(() -> damaged(r)));
            case HealingRequest.ReportContradiction r -> contradicted(r.stripe());
            case HealingRequest.GetPastRepairs _ ->
                Futures.attempt(() -> CompletableFuture.completedFuture(pastRepairs()));
            case HealingRequest.ReportDrive r -> thenWork(now(() -> predictor.assessed(r.disk(), assessment(r))));
            case HealingRequest.Expect r ->
                thenWork(predictor.update(r.disk(), old -> expecting(old, r.expectation())));
            case HealingRequest.Overrule r ->
                thenWork(predictor.overrule(r.disk(), r.verdict() == null ? null : verdict(r.verdict())));
            case HealingRequest.Prove r ->
                Futures.settled(now(this::review).thenCompose(_ -> operations.scrubUnlessProven(r.stripe())))
                        .thenCompose(_ -> ledger.durableLayout(r.stripe()));
            case HealingRequest.Repair _ -> thenWork(now(this::repairNow));
            case HealingRequest.Scrub _ ->
                thenWork(Futures.settled(ledger.rewriteLog()).thenCompose(_ -> scrubber.start()));
            case HealingRequest.ReserveDisk _ -> ledger.commitDurably(Upkeep.ReserveDisk::new);
            case HealingRequest.AddDisk r ->
                thenWork(ledger.commitDurably(() -> new Upkeep.AddDisk(r.disk(), r.path(), r.replaces())));
            case HealingRequest.CheckDrain r ->
                now(this::review).thenCompose(_ -> removal.check(r.disk(), r.newcomer()));
            case HealingRequest.Drain r -> thenWork(drain(r.disk()));
            case HealingRequest.GetHealing _ ->
                now(this::wake).thenCompose(_ -> departed).thenApply(_ -> report());
            case HealingRequest.FindAffectedFiles _ -> affectedFiles();
        };
    }

    private void tick() {
        if (active) {
            clock.schedule(TICK, this::tick);
            if (running.isDone() && queue.retryBlocked()) {
                repairs.forgetFailures();
            }
            wake();
            noteJob();
        }
    }

    private void wake() {
        review();
        if (running.isDone() && hasWork() && clock.monotonicNanos() - restUntilNanos >= 0) {
            running = Futures.repeat(() -> throttle.breathe().thenCompose(_ -> step()));
            Futures.detach(
                    running.whenComplete((_, failure) -> {
                        if (failure != null) {
                            restUntilNanos = clock.monotonicNanos() + AFTER_FAILURE.toNanos();
                        }
                    }),
                    "heal the pool");
        }
    }

    private boolean hasWork() {
        return active
                && !onlyWatching
                && (repairs.left() > 0 || removal.next().isPresent() || scrubber.hasWork() || rebalancer.hasWork());
    }

    private CompletableFuture<Boolean> step() {
        review();
        if (!hasWork()) {
            return CompletableFuture.completedFuture(false);
        }
        long planned = changes;
        BooleanSupplier wanted = () -> {
            review();
            return active && changes == planned;
        };
        Optional<DiskId> departing = removal.next();
        CompletableFuture<Done> step;
        if (repairs.left() > 0) {
            step = repairs.step(wanted);
        } else if (departing.isPresent()) {
            step = removal.remove(departing.get());
            departed = CompletableFuture.anyOf(Futures.settled(step), clock.sleep(DEPARTURE_PATIENCE));
        } else {
            step = scrubber.hasWork() ? scrubber.step(wanted) : rebalancer.step(wanted);
        }
        return step.thenApply(_ -> true);
    }

    private void review() {
        DiskView before = predictor.view();
        if (active && predictor.review()) {
            DiskView view = predictor.view();
            if (!view.troubled().equals(before.troubled())) {
                LOG.info(
                        "Disks that are away or expected to go: {}.",
                        view.troubled().keySet());
            }
            heat.follow(view);
            ledger.avoid(
                    view.troubled().keySet().stream().filter(view::isDoomed).collect(Collectors.toSet()));
            startOver();
        }
        if (active) {
            catchUps.review(predictor.view());
        }
    }

    /** With no disk in trouble, only the stripes that missed writes are looked at. */
    private void startOver() {
        changes++;
        search = null;
        Census census = state.census();
        queue.restart(predictor.view().troubled().isEmpty() ? census.incompleteStripes() : census.stripes());
        repairs.forgetFailures();
    }

    private void repairNow() {
        review();
        predictor.giveUpOnAbsentDisks();
        restUntilNanos = clock.monotonicNanos();
        startOver();
    }

    private void layoutChanged(StripeLayout layout, boolean deleted) {
        if (deleted) {
            queue.deleted(layout.id());
        } else if (layout.inSyncCount() < layout.code().width()
                || !layout.disks().stream().allMatch(predictor.view()::isSound)) {
            queue.suspect(layout.id());
        }
    }

    /**
     * Queues reported damage. A disk also reports chunks that it was asked for under an old layout and no longer holds,
     * and those are ignored.
     */
    private void damaged(HealingRequest.ReportDamage report) {
        Set<StripeId> unreadable = new HashSet<>(report.unreadable());
        long ioErrors = 0;
        for (StripeId stripe : report.stripes()) {
            StripeLayout layout = state.findStripe(stripe);
            if (layout != null && layout.holdsInSync(report.disk()) && queue.damaged(stripe, report.disk())) {
                ioErrors += unreadable.contains(stripe) ? 1 : 0;
            }
        }
        predictor.countErrors(report.disk(), ioErrors, 0);
    }

    private boolean hasRuins() {
        return queue.hasRuins() || state.census().stripesWith(Proof.DISPUTED) > 0;
    }

    /**
     * Marks a stripe as disputed when its parity contradicts its data. If all its data chunks are intact, that is left
     * to the scrub that precedes a repair, which may find that the parity is wrong.
     */
    private CompletableFuture<?> contradicted(StripeId stripe) {
        review();
        StripeLayout layout = state.findStripe(stripe);
        if (!active || layout == null) {
            return Futures.done();
        }
        StripeLayout whole = predictor
                .view()
                .usable(layout)
                .without(DiskView.chunksOn(layout, queue.damagedDisks(stripe)::contains));
        return IntStream.range(0, layout.code().k()).allMatch(whole::isInSync)
                ? Futures.done()
                : operations.dispute(layout);
    }

    private HealingRequest.PastRepairs pastRepairs() {
        HealingRequest.PastRepairs before = state.repairsBeforeUpgrade();
        return new HealingRequest.PastRepairs(
                before.rebuilt(),
                state.disks().keySet().stream()
                        .filter(disk -> before.mended().contains(disk)
                                || state.record(disk).checksumErrors() > 0)
                        .toList());
    }

    private CompletableFuture<Done> drain(DiskId disk) {
        return now(this::review)
                .thenCompose(_ -> removal.check(disk, null))
                .thenCompose(_ -> predictor.update(disk, old -> {
                    // Another drain may have begun during the check.
                    removal.requireEnoughDisks(disk, 0);
                    return old.moving(true, false);
                }));
    }

    private Healing.@Nullable Job noteJob() {
        long now = clock.monotonicNanos();
        if (onlyWatching) {
            return null;
        } else if (repairs.left() > 0) {
            return estimator.note(Healing.Kind.REPAIRING, repairs.done(), repairs.notDone(), now);
        } else if (scrubber.hasWork()) {
            Healing.Scrubbed scrub = scrubber.progress();
            return estimator.note(Healing.Kind.SCRUBBING, scrub.total() - scrub.left(), scrub.left(), now);
        } else if (rebalancer.left() > 0) {
            return estimator.note(Healing.Kind.REBALANCING, rebalancer.done(), rebalancer.left(), now);
        }
        estimator.rest();
        return null;
    }

    private Healing report() {
        return new Healing(
                repairs.left(),
                queue.blocked(),
                rebalancer.left(),
                queue.obstacle(),
                running.isDone(),
                scrubber.progress(),
                noteJob(),
                operations.totals(),
                predictor.timeout().toMillis(),
                state.disks().keySet().stream().map(predictor::health).toList(),
                state.scrub().finishedMillis(),
                state.census().stripesWith(Proof.UNPROVEN),
                state.census().stripesWith(Proof.DISPUTED));
    }

    /** A search that takes too long for one request goes on, and the next request gets its result. */
    private CompletableFuture<HealingRequest.AffectedFiles> affectedFiles() {
        review();
        if (!hasRuins() && state.census().tally(predictor.view().online()).failed() == 0) {
            search = null;
            return CompletableFuture.completedFuture(new HealingRequest.AffectedFiles(List.of(), true));
        }
        if (search == null) {
            DamagedFileSearch fresh = new DamagedFileSearch(state, predictor.view(), queue);
            search = fresh;
            searching =
                    Futures.repeat(() -> throttle.breathe().thenApply(_ -> active && search == fresh && fresh.step()));
        }
        DamagedFileSearch asked = search;
        return CompletableFuture.anyOf(searching, clock.sleep(SEARCH_PATIENCE)).thenApply(_ -> {
            if (search == asked && searching.isDone()) {
                search = null;
            }
            return asked.found();
        });
    }

    private CompletableFuture<?> thenWork(CompletableFuture<?> change) {
        return change.whenComplete((_, _) -> wake());
    }

    private static CompletableFuture<Done> now(Runnable action) {
        action.run();
        return Futures.done();
    }

    private static DiskRecord expecting(DiskRecord old, Expectation expectation) {
        return (expectation == Expectation.NONE ? old.withErrors(0, 0) : old).expecting(expectation);
    }

    private static Verdict verdict(String word) {
        return Arrays.stream(Verdict.values())
                .filter(each -> each.word().equals(word))
                .findFirst()
                .orElseThrow(() -> Fault.INVALID.because("There is no verdict '" + Name.of(word) + "'."));
    }

    private static Assessment assessment(HealingRequest.ReportDrive report) {
        if (report.reasons().isEmpty()) {
            throw Fault.INVALID.because("A drive's report needs a reason.");
        }
        Verdict verdict = verdict(report.verdict());
        return new Assessment(report.reasons().stream()
                .map(reason -> new Finding(verdict, reason))
                .toList());
    }
}
