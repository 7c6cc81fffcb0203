package org.curfs.bench.repair;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Reconstruction;
import org.curfs.meta.acpr.RepairPlan.Step;
import org.curfs.protocol.DiskId;

/**
 * What moving a block costs, with the ACPR paper's settings. Every node has one disk and a full-duplex link.
 *
 * @param overlapped whether a block streams from disk to disk; if not, it is read, then sent, then written, as in the
 *     paper's Eq. 1 and 2
 */
record Hardware(boolean overlapped) {
    static final double BLOCK_MB = 64;
    static final double DISK_SECONDS = BLOCK_MB / 128;
    static final double LINK_SECONDS = BLOCK_MB / 125;
    static final double PACKETS = 2048;

    enum Part {
        DISK,
        UPLINK,
        DOWNLINK
    }

    record Resource(DiskId node, Part part) {}

    /**
     * The repair of one block.
     *
     * @param stages in order, the seconds for which each would keep each resource busy
     */
    record Work(List<Map<Resource, Double>> stages, int blocksSent) {}

    /** A migration, or a reconstruction down a chain. */
    Work pipelined(Step step) {
        List<DiskId> chain = sources(step);
        // The last packet still has k-1 hops to go when the first helper has finished.
        double seconds = LINK_SECONDS * (1 + (chain.size() - 1) / PACKETS);
        Map<Resource, Double> links = new HashMap<>();
        for (int i = 0; i < chain.size(); i++) {
            send(links, chain.get(i), i + 1 < chain.size() ? chain.get(i + 1) : step.target(), seconds);
        }
        return work(step, links);
    }

    /** A migration, or a reconstruction in which every helper sends to the target. */
    Work direct(Step step) {
        Map<Resource, Double> links = new HashMap<>();
        sources(step).forEach(source -> send(links, source, step.target(), LINK_SECONDS));
        return work(step, links);
    }

    static List<DiskId> sources(Step step) {
        return switch (step) {
            case Migration migration -> List.of(migration.source());
            case Reconstruction reconstruction ->
                reconstruction.chain().stream().map(Helper::disk).toList();
        };
    }

    private static void send(Map<Resource, Double> links, DiskId from, DiskId to, double seconds) {
        links.merge(new Resource(from, Part.UPLINK), seconds, Double::sum);
        links.merge(new Resource(to, Part.DOWNLINK), seconds, Double::sum);
    }

    private Work work(Step step, Map<Resource, Double> links) {
        Map<Resource, Double> reads = new HashMap<>();
        sources(step).forEach(source -> reads.put(new Resource(source, Part.DISK), DISK_SECONDS));
        List<Map<Resource, Double>> stages =
                List.of(reads, links, Map.of(new Resource(step.target(), Part.DISK), DISK_SECONDS));
        Map<Resource, Double> atOnce = new HashMap<>();
        stages.forEach(atOnce::putAll);
        return new Work(overlapped ? List.of(atOnce) : stages, reads.size());
    }
}
