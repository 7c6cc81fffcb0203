package org.curfs.meta.acpr;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.curfs.meta.acpr.RepairPlan.Helper;

/** Divides jobs into sets that can each be reconstructed at once, since no disk helps two jobs of a set. */
final class ReconstructionSets {
    /** A set is chosen from at most this many of the remaining jobs, which keeps the time linear in the jobs. */
    private static final int WINDOW_JOBS = 256;

    /** A swap looks for its two new jobs among at most this many that each fit alone. */
    private static final int SWAP_CANDIDATES = 16;

    /** A job with the k helpers that it has in its set. */
    record Member(RepairJob job, List<Helper> helpers) {}

    private final List<RepairJob> jobs;
    private final HelperMatching matching;
    private final int smallestK;
    private final List<Integer> window = new ArrayList<>();
    private final List<Integer> set = new ArrayList<>();

    private ReconstructionSets(List<RepairJob> jobs) {
        this.jobs = jobs;
        this.matching = new HelperMatching(jobs);
        this.smallestK = jobs.stream().mapToInt(RepairJob::k).min().orElse(1);
    }

    /** The sets, largest first. Every job must be one that can be reconstructed. */
    static List<List<Member>> of(List<RepairJob> jobs) {
        ReconstructionSets builder = new ReconstructionSets(jobs);
        List<List<Member>> sets = new ArrayList<>();
        int next = 0;
        while (next < jobs.size() || !builder.window.isEmpty()) {
            while (next < jobs.size() && builder.window.size() < WINDOW_JOBS) {
                builder.window.add(next++);
            }
            sets.add(builder.takeSet());
        }
        sets.sort(Comparator.<List<Member>>comparingInt(List::size).reversed());
        return sets;
    }

    private List<Member> takeSet() {
        // Each swap makes the set larger, so this ends.
        do {
            fill();
        } while (swapOneForTwo());
        if (set.isEmpty()) {
            throw new IllegalArgumentException("a job has fewer than k helpers");
        }
        List<Member> members = set.stream()
                .sorted()
                .map(job -> new Member(jobs.get(job), matching.helpersOf(job)))
                .toList();
        set.forEach(matching::remove);
        set.clear();
        return members;
    }

    private void fill() {
        for (int i = 0; i < window.size() && matching.freeDisks() >= smallestK; ) {
            if (matching.tryAdd(window.get(i))) {
                set.add(window.remove(/* index */ i));
            } else {
                i++;
            }
        }
    }

    /** The paper's replacement strategy: one job leaves the set if two others then fit. */
    private boolean swapOneForTwo() {
        for (int i = 0; i < set.size(); i++) {
            int member = set.get(i);
            if (matching.freeDisks() + jobs.get(member).k() < 2 * smallestK) {
                continue;
            }
            matching.remove(member);
            List<Integer> pair = addPair();
            if (!pair.isEmpty()) {
                window.removeAll(pair);
                window.addFirst(set.remove(/* index */ i));
                set.addAll(pair);
                return true;
            }
            if (!matching.tryAdd(member)) {
                throw new IllegalStateException("a member no longer fits the set that it just left");
            }
        }
        return false;
    }

    /** Adds two jobs of the window to the matching and returns them, or adds none. */
    private List<Integer> addPair() {
        List<Integer> fitAlone = new ArrayList<>();
        for (int i = 0; i < window.size() && fitAlone.size() < SWAP_CANDIDATES; i++) {
            int job = window.get(i);
            if (matching.tryAdd(job)) {
                for (int other : fitAlone) {
                    if (matching.tryAdd(other)) {
                        return List.of(other, job);
                    }
                }
                matching.remove(job);
                fitAlone.add(job);
            }
        }
        return List.of();
    }
}
