package org.curfs.bench.repair;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.curfs.bench.repair.Simulation.Outcome;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.FailureType;
import org.curfs.meta.acpr.RepairPlan.Round;
import org.curfs.protocol.StripeId;

/** The three ways to repair one cluster. */
record Schemes(Cluster cluster, Hardware hardware) {
    Outcome acpr(FailureType failure, Set<ChunkId> hot) {
        return run(cluster.planAhead(failure, hot));
    }

    /** The sick node dies in the first break between rounds after so many blocks, and the planner is asked again. */
    Outcome acprUntilDeath(int diesAfterBlocks) {
        List<Round> rounds = new ArrayList<>();
        Set<StripeId> repaired = new HashSet<>();
        for (Round round : cluster.planAhead(FailureType.DECOMMISSION, Set.of())) {
            if (repaired.size() < diesAfterBlocks) {
                rounds.add(round);
                round.steps().forEach(step -> repaired.add(step.chunk().stripe()));
            }
        }
        rounds.addAll(cluster.planAfterDeath(repaired));
        return run(rounds);
    }

    Outcome fastPr(int diesAfterBlocks) {
        return FastPr.repair(cluster, hardware, diesAfterBlocks);
    }

    /** ECPipe, by Li et al.: pipelined reconstruction after the failure, with the same sets and targets as ACPR's. */
    Outcome ecPipe() {
        return run(cluster.planAfterDeath(Set.of()));
    }

    private Outcome run(List<Round> rounds) {
        Iterator<Round> next = rounds.iterator();
        return Simulation.run(List.of(() -> next.hasNext()
                ? next.next().steps().stream().map(hardware::pipelined).toList()
                : List.of()));
    }
}
