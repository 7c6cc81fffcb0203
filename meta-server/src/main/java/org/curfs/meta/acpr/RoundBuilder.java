package org.curfs.meta.acpr;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.curfs.meta.acpr.ReconstructionSets.Member;
import org.curfs.meta.acpr.RepairPlan.Blocked;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Obstacle;
import org.curfs.meta.acpr.RepairPlan.Reconstruction;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.protocol.DiskId;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the targets of one round so that, where it can be done, no disk receives two streams. In a chain every helper
 * but the first receives one. So an idle <i>inlet</i> is either a disk outside the chains, or one disk of a chain,
 * which is then put first. Jobs are matched to inlets by augmenting paths; the rest share.
 */
final class RoundBuilder {
    private static final class Placement {
        final RepairJob job;

        /** Empty for a migration. */
        final List<Helper> helpers;

        final List<DiskId> candidates;

        @Nullable
        DiskId target;

        Placement(RepairJob job, List<Helper> helpers, List<DiskId> candidates) {
            this.job = job;
            this.helpers = helpers;
            this.candidates = candidates;
        }
    }

    private final TargetCapacity capacity;
    private final List<Placement> placements = new ArrayList<>();
    private final Set<DiskId> senders = new HashSet<>();

    /** The disks of a chain have one inlet between them, named after one of them. */
    private final Map<DiskId, DiskId> chainInlets = new HashMap<>();

    private final Map<DiskId, Placement> takenInlets = new HashMap<>();

    RoundBuilder(List<Member> set, TargetCapacity capacity) {
        this.capacity = capacity;
        for (Member member : set) {
            placements.add(new Placement(member.job(), member.helpers(), capacity.targetsFor(member.job())));
            for (Helper helper : member.helpers()) {
                senders.add(helper.disk());
                chainInlets.put(helper.disk(), member.helpers().getFirst().disk());
            }
        }
        placements.forEach(placement -> findInlet(placement, new HashSet<>()));
    }

    /** Adds a migration, if the chunk's holder is idle and either an inlet is, or sharing one is allowed. */
    boolean tryMigrate(RepairJob job, boolean mayShareInlet) {
        if (!job.canMigrate() || senders.contains(job.holder())) {
            return false;
        }
        Placement placement = new Placement(job, List.of(), capacity.targetsFor(job));
        if (!findInlet(placement, new HashSet<>()) && !mayShareInlet) {
            return false;
        }
        placements.add(placement);
        senders.add(job.holder());
        return true;
    }

    private boolean findInlet(Placement placement, Set<DiskId> visited) {
        for (DiskId disk : placement.candidates) {
            DiskId inlet = chainInlets.getOrDefault(disk, disk);
            if (visited.add(inlet)) {
                Placement rival = takenInlets.get(inlet);
                if (rival == null || findInlet(rival, visited)) {
                    takenInlets.put(inlet, placement);
                    placement.target = disk;
                    return true;
                }
            }
        }
        return false;
    }

    /** Takes the room for the round's steps and returns them. Jobs for which no room is left go to {@code blocked}. */
    List<Step> finish(List<Blocked> blocked) {
        Map<DiskId, Integer> arrivals = new HashMap<>();
        placements.forEach(placement -> reserve(placement, arrivals));
        for (Placement placement : placements) {
            if (placement.target == null) {
                placement.target = capacity.targetsFor(placement.job).stream()
                        .min(Comparator.comparing(disk -> arrivals.getOrDefault(disk, 0)))
                        .orElse(null);
                reserve(placement, arrivals);
            }
        }
        List<Step> steps = new ArrayList<>();
        for (Placement placement : placements) {
            ChunkId chunk = placement.job.chunk();
            DiskId target = placement.target;
            if (target == null) {
                blocked.add(new Blocked(chunk, Obstacle.NO_TARGET));
            } else if (placement.helpers.isEmpty()) {
                steps.add(new Migration(chunk, placement.job.holder(), target));
            } else {
                List<Helper> chain = new ArrayList<>(placement.helpers);
                chain.sort(Comparator.comparingInt(helper -> -arrivals.getOrDefault(helper.disk(), 0)));
                steps.add(new Reconstruction(chunk, chain, target));
            }
        }
        return steps;
    }

    private void reserve(Placement placement, Map<DiskId, Integer> arrivals) {
        DiskId target = placement.target;
        if (target != null) {
            capacity.take(placement.job, target);
            arrivals.merge(target, 1, Integer::sum);
        }
    }
}
