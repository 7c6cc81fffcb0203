package org.curfs.bench.repair;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.FailureType;
import org.curfs.meta.acpr.RepairPlan;
import org.curfs.meta.acpr.RepairPlan.Round;
import org.curfs.meta.acpr.RepairPlanner;
import org.curfs.meta.acpr.Triage;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/** Nodes with ample room, and the randomly placed stripes that have a block on the sick one. */
record Cluster(List<DiskId> soundNodes, List<StripeLayout> stripes) {
    static final DiskId SICK = new DiskId(0);

    /** A stripe's id is its place in the list. */
    static Cluster random(int nodes, Code code, int blocks, Random random) {
        List<StripeLayout> stripes = new ArrayList<>();
        for (int id = 0; id < blocks; id++) {
            List<DiskId> disks = new ArrayList<>(random.ints(1, nodes)
                    .distinct()
                    .limit(code.width() - 1)
                    .mapToObj(DiskId::new)
                    .toList());
            disks.add(random.nextInt(code.width()), SICK);
            stripes.add(new StripeLayout(new StripeId(id), code, disks, (1 << code.width()) - 1, new Epoch(1)));
        }
        return new Cluster(IntStream.range(1, nodes).mapToObj(DiskId::new).toList(), stripes);
    }

    StripeLayout stripeOf(ChunkId chunk) {
        return stripes.get(Math.toIntExact(chunk.stripe().value()));
    }

    /**
     * The hottest fifth of the sick node's blocks, when heat follows Zipf's law over all of them, or over data only.
     */
    Set<ChunkId> hot(boolean dataOnly) {
        Map<ChunkId, Double> heat = new HashMap<>();
        for (StripeLayout stripe : stripes) {
            int index = stripe.disks().indexOf(SICK);
            if (!dataOnly || index < stripe.code().k()) {
                heat.put(new ChunkId(stripe.id(), index), 1.0 / (heat.size() + 1));
            }
        }
        return Triage.hottest(heat, stripes.size());
    }

    /** The product's plan while the sick node can be read. */
    List<Round> planAhead(FailureType failure, Set<ChunkId> hot) {
        return plan(stripes, failure, hot);
    }

    /** The product's plan once the sick node is dead: reconstruction only. */
    List<Round> planAfterDeath(Set<StripeId> repaired) {
        List<StripeLayout> left = stripes.stream()
                .filter(stripe -> !repaired.contains(stripe.id()))
                .map(stripe -> stripe.without(1 << stripe.disks().indexOf(SICK)))
                .toList();
        return plan(left, FailureType.DECOMMISSION, Set.of());
    }

    private List<Round> plan(Collection<StripeLayout> layouts, FailureType failure, Set<ChunkId> hot) {
        Map<DiskId, Long> room =
                soundNodes.stream().collect(Collectors.toMap(node -> node, _ -> (long) stripes.size()));
        RepairPlan plan = RepairPlanner.plan(Triage.due(layouts, Map.of(SICK, failure), hot), Set.of(SICK), room);
        if (!plan.blocked().isEmpty()) {
            throw new IllegalStateException(
                    "the cluster cannot be repaired: " + plan.blocked().getFirst());
        }
        return plan.rounds();
    }
}
