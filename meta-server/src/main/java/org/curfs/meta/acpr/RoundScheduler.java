package org.curfs.meta.acpr;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.curfs.meta.acpr.ReconstructionSets.Member;
import org.curfs.meta.acpr.RepairPlan.Blocked;
import org.curfs.meta.acpr.RepairPlan.Round;
import org.curfs.meta.acpr.RepairPlan.Step;

/**
 * Turns jobs of different stripes into rounds. Each round reconstructs the largest set that is left. By the paper's Eq.
 * 1 and 2 that takes as long as one migration, so each failing disk also gives up one chunk, taken from the smallest
 * sets.
 */
final class RoundScheduler {
    /** At most this many jobs are tried for a migration that shares no link with the round's reconstructions. */
    private static final int MIGRATION_CANDIDATES = 16;

    private final TargetCapacity capacity;
    private final Deque<List<Member>> sets = new ArrayDeque<>();
    private final Deque<RepairJob> mustMigrate = new ArrayDeque<>();

    private RoundScheduler(List<RepairJob> jobs, TargetCapacity capacity) {
        this.capacity = capacity;
        jobs.stream().filter(job -> !job.canReconstruct()).forEach(mustMigrate::add);
        divide(jobs.stream().filter(RepairJob::canReconstruct).toList());
    }

    /** Every job must be one that can be migrated or reconstructed. */
    static RepairPlan schedule(List<RepairJob> jobs, TargetCapacity capacity) {
        RoundScheduler scheduler = new RoundScheduler(jobs, capacity);
        List<Round> rounds = new ArrayList<>();
        List<Blocked> blocked = new ArrayList<>();
        // Every pass settles at least one job.
        while (!scheduler.sets.isEmpty() || !scheduler.mustMigrate.isEmpty()) {
            List<Step> steps = scheduler.nextRound().finish(blocked);
            if (!steps.isEmpty()) {
                rounds.add(new Round(steps));
            }
        }
        return new RepairPlan(rounds, blocked);
    }

    private void divide(List<RepairJob> jobs) {
        sets.clear();
        ReconstructionSets.of(jobs).forEach(set -> sets.add(new ArrayList<>(set)));
    }

    private RoundBuilder nextRound() {
        // Migrations leave gaps in the last sets. Near the end, when those come up, closing the gaps saves rounds.
        if (sets.size() <= MIGRATION_CANDIDATES
                && sets.stream().mapToInt(List::size).sum() <= 2 * MIGRATION_CANDIDATES) {
            divide(sets.stream().flatMap(List::stream).map(Member::job).toList());
        }
        // A single chunk is copied as fast as it is reconstructed, with 1/k of the traffic.
        if (sets.size() == 1
                && sets.getFirst().size() == 1
                && sets.getFirst().getFirst().job().canMigrate()) {
            mustMigrate.add(sets.removeFirst().getFirst().job());
        }
        RoundBuilder round = new RoundBuilder(sets.isEmpty() ? List.of() : sets.removeFirst(), capacity);
        addMigrations(round, false);
        addMigrations(round, true);
        return round;
    }

    private void addMigrations(RoundBuilder round, boolean mayShareInlet) {
        int tried = 0;
        for (Iterator<RepairJob> jobs = mustMigrate.iterator();
                jobs.hasNext() && tried < MIGRATION_CANDIDATES;
                tried++) {
            if (round.tryMigrate(jobs.next(), mayShareInlet)) {
                jobs.remove();
            }
        }
        for (Iterator<List<Member>> smallest = sets.descendingIterator();
                smallest.hasNext() && tried < MIGRATION_CANDIDATES; ) {
            List<Member> set = smallest.next();
            tried += set.size();
            for (int i = set.size() - 1; i >= 0; i--) {
                if (round.tryMigrate(set.get(i).job(), mayShareInlet)) {
                    set.remove(i);
                }
            }
            if (set.isEmpty()) {
                smallest.remove();
            }
        }
    }
}
