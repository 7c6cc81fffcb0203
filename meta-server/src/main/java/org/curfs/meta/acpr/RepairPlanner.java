package org.curfs.meta.acpr;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.curfs.meta.acpr.RepairPlan.Blocked;
import org.curfs.meta.acpr.RepairPlan.Obstacle;
import org.curfs.meta.acpr.RepairPlan.Round;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.meta.acpr.Triage.Due;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/** Plans the repair of chunks of any mix of codes, in time linear in their number. */
public final class RepairPlanner {
    private final Set<DiskId> troubled;
    private final TargetCapacity capacity;

    /** The stripes as they will be after the rounds planned so far. */
    private final Map<StripeId, StripeLayout> layouts = new HashMap<>();

    private final List<Round> rounds = new ArrayList<>();
    private final List<Blocked> blocked = new ArrayList<>();

    private RepairPlanner(Set<DiskId> troubled, Map<DiskId, Long> freeChunks, Function<DiskId, String> hostOf) {
        this.troubled = troubled;
        this.capacity = new TargetCapacity(freeChunks, troubled, hostOf);
    }

    /**
     * Every chunk that is due ends up in one step of the plan, or among its blocked chunks.
     *
     * @param due each stripe at most once
     * @param troubled disks that are away or expected to go: never targets, and helpers only where others are too few
     * @param freeChunks for each disk that is online, how many more chunks it can take
     */
    public static RepairPlan plan(Collection<Due> due, Set<DiskId> troubled, Map<DiskId, Long> freeChunks) {
        return plan(due, troubled, freeChunks, _ -> "");
    }

    /** The same for disks on several hosts, over which each stripe stays spread as evenly as it can. */
    public static RepairPlan plan(
            Collection<Due> due, Set<DiskId> troubled, Map<DiskId, Long> freeChunks, Function<DiskId, String> hostOf) {
        RepairPlanner planner = new RepairPlanner(troubled, freeChunks, hostOf);
        planner.byUrgency(due).values().forEach(planner::planTier);
        return new RepairPlan(planner.rounds, planner.blocked);
    }

    /**
     * Groups chunks into tiers by how many more losses their stripe can survive when their turn comes. Each repair adds
     * one to that, so the chunks of a stripe fall in different tiers: lost chunks before threatened ones, and data
     * before parity.
     */
    private SortedMap<Integer, List<ChunkId>> byUrgency(Collection<Due> due) {
        SortedMap<Integer, List<ChunkId>> tiers = new TreeMap<>();
        for (Due work : due) {
            StripeLayout stripe = work.stripe();
            if (layouts.put(stripe.id(), stripe) != null) {
                throw new IllegalArgumentException("stripe " + stripe.id() + " is listed twice");
            }
            int margin =
                    stripe.without(work.chunks()).inSyncCount() - stripe.code().k();
            List<Integer> order = IntStream.range(0, stripe.code().width())
                    .filter(chunk -> (work.chunks() >>> chunk & 1) != 0)
                    .boxed()
                    .sorted(Comparator.comparing(stripe::isInSync))
                    .toList();
            for (int chunk : order) {
                tiers.computeIfAbsent(margin++, _ -> new ArrayList<>()).add(new ChunkId(stripe.id(), chunk));
            }
        }
        return tiers;
    }

    private void planTier(List<ChunkId> chunks) {
        List<RepairJob> jobs = new ArrayList<>();
        for (ChunkId chunk : chunks) {
            RepairJob job = RepairJob.of(layoutOf(chunk), chunk.index(), troubled);
            if (!job.canMigrate() && !job.canReconstruct()) {
                blocked.add(new Blocked(chunk, Obstacle.TOO_FEW_SOURCES));
            } else if (capacity.targetsFor(job).isEmpty()) {
                blocked.add(new Blocked(chunk, Obstacle.NO_TARGET));
            } else {
                jobs.add(job);
            }
        }
        RepairPlan tier = RoundScheduler.schedule(jobs, capacity);
        rounds.addAll(tier.rounds());
        blocked.addAll(tier.blocked());
        tier.rounds().forEach(round -> round.steps().forEach(this::assumeDone));
    }

    private void assumeDone(Step step) {
        layouts.put(
                step.chunk().stripe(), layoutOf(step.chunk()).with(step.chunk().index(), step.target()));
    }

    private StripeLayout layoutOf(ChunkId chunk) {
        return Objects.requireNonNull(layouts.get(chunk.stripe()));
    }
}
