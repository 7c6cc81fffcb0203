package org.curfs.meta.acpr;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.curfs.protocol.DiskId;

/** The disks that may be written to, and how many more chunks each takes as the plan grows. */
final class TargetCapacity {
    private final Map<DiskId, Long> freeChunks;

    private final Function<DiskId, String> hostOf;

    TargetCapacity(Map<DiskId, Long> freeChunks, Set<DiskId> troubled, Function<DiskId, String> hostOf) {
        this.hostOf = hostOf;
        this.freeChunks = new TreeMap<>(freeChunks);
        this.freeChunks.keySet().removeAll(troubled);
    }

    /**
     * The disks that a job's chunk may go to, emptiest first. Only the hosts with the fewest chunks of its stripe
     * qualify. A stale chunk on a healthy disk is rebuilt where it is.
     */
    List<DiskId> targetsFor(RepairJob job) {
        if (!job.canMigrate() && freeChunks.containsKey(job.holder())) {
            return List.of(job.holder());
        }
        List<DiskId> roomy = freeChunks.entrySet().stream()
                .filter(disk -> disk.getValue() > 0 && !job.stripe().disks().contains(disk.getKey()))
                .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                .map(Map.Entry::getKey)
                .toList();
        List<String> taken = job.stripe().disks().stream()
                .filter(disk -> !disk.equals(job.holder()))
                .map(hostOf)
                .toList();
        Function<DiskId, Integer> neighbours = disk -> Collections.frequency(taken, hostOf.apply(disk));
        int fewest = roomy.stream().map(neighbours).min(Integer::compare).orElse(0);
        return roomy.stream().filter(disk -> neighbours.apply(disk) == fewest).toList();
    }

    void take(RepairJob job, DiskId target) {
        if (!target.equals(job.holder())) {
            freeChunks.merge(target, -1L, Long::sum);
        }
    }
}
