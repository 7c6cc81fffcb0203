package org.curfs.chunk.store;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;

/**
 * Tells the meta server which of this disk's chunks are damaged, and which ones clients use. An idle, healthy disk
 * sends nothing.
 */
@Internal
public final class DiskReporter {
    /** The most entries in one report. Further damage is found again by the next read or scrub. */
    private static final int MAX_ENTRIES = 4096;

    /** Guarded by this. True for a stripe where the drive gave an I/O error. */
    private final Map<StripeId, Boolean> damaged = new LinkedHashMap<>();

    private final Map<LaneId, Integer> used = new LinkedHashMap<>();
    private long requests;

    /** Notes damage for the next report. Any thread may call it. */
    public synchronized void damaged(StripeId stripe, boolean unreadable) {
        if (damaged.size() < MAX_ENTRIES) {
            damaged.merge(stripe, unreadable, Boolean::logicalOr);
        }
    }

    public synchronized void repaired(StripeId stripe) {
        damaged.remove(stripe);
    }

    public void note(ChunkRequest<?> request) {
        switch (request) {
            case ChunkRequest.Read read -> use(new LaneId(read.layout().id(), read.lane()));
            case ChunkRequest.Write write -> use(write.lane());
            case ChunkRequest.SessionWrite shared -> use(shared.write().lane());
            case ChunkRequest.PutChunk _, ChunkRequest.StageChunk _ -> requests++;
            default -> {}
        }
    }

    public void send(Transport transport, DiskId disk) {
        sendDamage(transport, disk);
        if (requests > 0) {
            List<HealingRequest.LaneUse> lanes = new ArrayList<>();
            used.forEach((lane, count) -> lanes.add(new HealingRequest.LaneUse(lane, count)));
            Futures.detach(transport.call(new HealingRequest.ReportUse(requests, lanes)), "report the lanes in use");
            used.clear();
            requests = 0;
        }
    }

    private void use(LaneId lane) {
        requests++;
        if (used.size() < MAX_ENTRIES) {
            used.merge(lane, 1, Integer::sum);
        }
    }

    private synchronized void sendDamage(Transport transport, DiskId disk) {
        if (!damaged.isEmpty()) {
            List<StripeId> stripes = List.copyOf(damaged.keySet());
            damaged.values().removeIf(unreadable -> !unreadable);
            var report = new HealingRequest.ReportDamage(disk, stripes, List.copyOf(damaged.keySet()));
            damaged.clear();
            Futures.detach(transport.call(report), "report damage");
        }
    }
}
