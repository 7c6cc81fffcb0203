package org.curfs.meta.repair;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.Triage;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.meta.HealingRequest;

/**
 * Tracks how much each data chunk has been used lately (its heat, which halves every ten minutes), and which chunks of
 * a troubled disk were hot when its trouble began.
 */
final class ChunkHeat {
    private static final int MAX_CHUNKS = 32_768;
    private static final Duration HALF_LIFE = Duration.ofMinutes(10);
    private static final double COLD = 0.3;

    private final MetaState state;
    private final Clock clock;

    /** The least recently used first. */
    private final LinkedHashMap<ChunkId, Double> heat = new LinkedHashMap<>(16, 0.75f, true);

    /**
     * The hot chunks of each troubled disk, fixed when its trouble began. Otherwise the next hottest would follow them
     * until the disk was empty.
     */
    private final Map<DiskId, Set<ChunkId>> hotByDisk = new HashMap<>();

    private Set<ChunkId> hot = Set.of();
    private long cooledAtNanos;

    ChunkHeat(MetaState state, Clock clock) {
        this.state = state;
        this.clock = clock;
        cooledAtNanos = clock.monotonicNanos();
    }

    void add(List<HealingRequest.LaneUse> lanes) {
        cool();
        for (HealingRequest.LaneUse use : lanes) {
            heat.merge(new ChunkId(use.lane().stripe(), use.lane().index()), (double) use.requests(), Double::sum);
            if (heat.size() > MAX_CHUNKS) {
                heat.pollFirstEntry();
            }
        }
    }

    Set<ChunkId> hot() {
        return hot;
    }

    void follow(DiskView view) {
        cool();
        hotByDisk.keySet().retainAll(view.troubled().keySet());
        view.troubled().keySet().forEach(disk -> hotByDisk.computeIfAbsent(disk, this::hottestOn));
        hot = hotByDisk.values().stream().flatMap(Set::stream).collect(Collectors.toSet());
    }

    private Set<ChunkId> hottestOn(DiskId disk) {
        Map<ChunkId, Double> own = new HashMap<>();
        heat.forEach((chunk, amount) -> {
            StripeLayout layout = state.findStripe(chunk.stripe());
            if (layout != null && layout.disks().indexOf(disk) == chunk.index()) {
                own.put(chunk, amount);
            }
        });
        return Triage.hottest(own, state.census().chunks(disk));
    }

    private void cool() {
        long halvings = (clock.monotonicNanos() - cooledAtNanos) / HALF_LIFE.toNanos();
        if (halvings > 0) {
            cooledAtNanos += halvings * HALF_LIFE.toNanos();
            heat.replaceAll((_, amount) -> amount / Math.pow(2, (double) halvings));
            heat.values().removeIf(amount -> amount < COLD);
        }
    }
}
