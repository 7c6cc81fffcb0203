package org.curfs.bench.repair;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import org.curfs.bench.repair.Hardware.Work;
import org.curfs.bench.repair.Simulation.Outcome;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.protocol.DiskId;

/**
 * FastPR, by Shen, Li and Lee: conventional reconstruction of the largest sets, beside migration from the smallest. It
 * gets the same optimised sets as ACPR. Its migration never waits for a round to end, and avoids busy targets.
 */
final class FastPr {
    private final Cluster cluster;
    private final Hardware hardware;
    private final int diesAfterBlocks;
    private final Deque<List<Step>> sets = new ArrayDeque<>();
    private List<Step> current = List.of();
    private int started;

    private FastPr(Cluster cluster, Hardware hardware, int diesAfterBlocks) {
        this.cluster = cluster;
        this.hardware = hardware;
        this.diesAfterBlocks = diesAfterBlocks;
        cluster.planAfterDeath(Set.of()).forEach(round -> sets.add(new ArrayList<>(round.steps())));
    }

    /** The sick node's death stops further migrations, and loses no work. */
    static Outcome repair(Cluster cluster, Hardware hardware, int diesAfterBlocks) {
        FastPr repair = new FastPr(cluster, hardware, diesAfterBlocks);
        return Simulation.run(List.of(repair::nextSet, repair::nextMigration));
    }

    private List<Work> nextSet() {
        current = sets.isEmpty() ? List.of() : sets.removeFirst();
        started += current.size();
        return current.stream().map(hardware::direct).toList();
    }

    private List<Work> nextMigration() {
        if (sets.isEmpty() || started - current.size() >= diesAfterBlocks) {
            return List.of();
        }
        ChunkId chunk = sets.getLast().removeLast().chunk();
        if (sets.getLast().isEmpty()) {
            sets.removeLast();
        }
        started++;
        DiskId target = cluster.soundNodes().stream()
                .filter(node -> !cluster.stripeOf(chunk).disks().contains(node))
                .min(Comparator.comparingInt(
                        node -> busyness(node, current) + (sets.isEmpty() ? 0 : busyness(node, sets.getFirst()))))
                .orElseThrow();
        return List.of(hardware.direct(new Migration(chunk, Cluster.SICK, target)));
    }

    /** The blocks that a node reads, receives or writes in a round. */
    private static int busyness(DiskId node, List<Step> round) {
        int blocks = 0;
        for (Step step : round) {
            List<DiskId> sources = Hardware.sources(step);
            blocks += step.target().equals(node) ? sources.size() + 1 : sources.contains(node) ? 1 : 0;
        }
        return blocks;
    }
}
