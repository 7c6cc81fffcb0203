package org.curfs.meta.lease;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds a disk that keeps answering far more slowly than the others, and takes it out of the lanes that are written,
 * where it would delay every commit. A stripe never gives up its last spare chunk for that.
 */
final class SlowDiskDetector {
    private static final Logger LOG = LoggerFactory.getLogger(SlowDiskDetector.class);
    private static final long SLOW_NANOS = Duration.ofMillis(30).toNanos();
    private static final int TIMES_THE_MEDIAN = 10;
    private static final int ROUNDS_IN_A_ROW = 30;

    /** @param delayNanos fails if the disk is out of reach */
    private record Probe(long askedNanos, CompletableFuture<Long> delayNanos) {}

    private final Clock clock;
    private final Transport transport;
    private final MetaState state;
    private final LaneFencer lanes;
    private final Map<DiskId, Integer> slowRounds = new TreeMap<>();
    /** The last probe of each disk. A disk gets no other until it has answered. */
    private final Map<DiskId, Probe> probes = new TreeMap<>();

    private Set<DiskId> answered = Set.of();

    SlowDiskDetector(Clock clock, Transport transport, MetaState state, LaneFencer lanes) {
        this.clock = clock;
        this.transport = transport;
        this.state = state;
        this.lanes = lanes;
    }

    /** One round. A probe that is still unanswered counts with its age, so a disk that hangs is slow too. */
    void tick() {
        probes.keySet().retainAll(state.disks().keySet());
        probes.values().removeIf(probe -> probe.delayNanos().isCompletedExceptionally());
        long nowNanos = clock.monotonicNanos();
        Map<DiskId, Long> delays = new TreeMap<>();
        probes.forEach((disk, probe) -> delays.put(disk, probe.delayNanos().getNow(nowNanos - probe.askedNanos())));

        probes.values().removeIf(probe -> probe.delayNanos().isDone());
        answered = delays.keySet().stream()
                .filter(disk -> !probes.containsKey(disk))
                .collect(Collectors.toSet());
        judge(delays);
        state.disks().keySet().forEach(disk -> probes.computeIfAbsent(disk, this::probe));
    }

    private Probe probe(DiskId disk) {
        long askedNanos = clock.monotonicNanos();
        return new Probe(
                askedNanos,
                transport
                        .call(disk, new ChunkRequest.DescribeChunks(List.of()))
                        .thenApply(_ -> clock.monotonicNanos() - askedNanos));
    }

    private void judge(Map<DiskId, Long> delays) {

        long median = delays.values().stream()
                .sorted()
                .skip(Math.max(0, delays.size() - 1) / 2)
                .findFirst()
                .orElse(0L);
        delays.values().removeIf(delay -> delay < Math.max(SLOW_NANOS, TIMES_THE_MEDIAN * median));
        slowRounds.keySet().retainAll(delays.keySet());
        for (DiskId disk : delays.keySet()) {
            if (slowRounds.merge(disk, 1, Integer::sum) == ROUNDS_IN_A_ROW) {
                LOG.warn("Disk {} stays slow, and leaves the stripes that are written until it is not.", disk);
                Futures.detach(lanes.replaceLeaders(layout -> canSpare(layout, disk)), "leave a slow disk out");
            }
        }
    }

    StripeRequest.OpenLane leaveOut(StripeRequest.OpenLane request) {
        if (slowRounds.isEmpty() || !request.remove().isEmpty()) {
            return request;
        }
        StripeLayout layout = state.findStripe(request.lane().stripe());
        if (layout == null) {
            return request;
        }
        List<DiskId> slow = layout.members(request.lane().index()).stream()
                .map(layout.disks()::get)
                .filter(disk -> slowRounds.getOrDefault(disk, 0) >= ROUNDS_IN_A_ROW && canSpare(layout, disk))
                .limit(1)
                .toList();
        return new StripeRequest.OpenLane(request.lane(), request.leader(), slow);
    }

    /** Only a stripe that is complete and proven can do without a slow disk, and only if its other disks all answer. */
    private boolean canSpare(StripeLayout layout, DiskId disk) {
        return layout.code().m() > 1
                && layout.isProven()
                && layout.inSyncCount() == layout.code().width()
                && layout.disks().contains(disk)
                && layout.disks().stream().allMatch(holder -> holder.equals(disk) || answered.contains(holder));
    }
}
