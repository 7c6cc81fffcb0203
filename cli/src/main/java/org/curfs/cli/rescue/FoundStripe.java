package org.curfs.cli.rescue;

import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.chunk.Holdings;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.chunk.Progress;
import org.jspecify.annotations.Nullable;

/**
 * A stripe as its chunks show it, with no metadata to say which of them are in sync.
 *
 * @param holders of the chunks that agree with the newest; the others missed writes
 * @param progress of each lane, in the chunks that have come furthest
 * @param openLanes those that have records which are not merged everywhere
 * @param epoch the highest in any of its chunks and logs
 */
record FoundStripe(Code code, Map<Integer, DiskId> holders, List<Progress> progress, BitSet openLanes, Epoch epoch) {
    /**
     * Logs that have a record of the same epoch at the same position are equal up to there. So a chunk is in sync if,
     * in each of its lanes, it has the last record that any member has absorbed: from there on, opening the lane makes
     * the logs agree, as it does after a crash.
     *
     * @param all the copies that the disks have, at least one
     * @param known the layout in the backup, if there is one
     */
    static FoundStripe of(Map<DiskId, Holdings.Held> all, @Nullable StripeLayout known) {
        Code code =
                known != null ? known.code() : all.values().iterator().next().code();
        Map<DiskId, Holdings.Held> copies = new TreeMap<>(all);
        copies.values().removeIf(copy -> !copy.code().equals(code));
        List<Progress> progress = IntStream.range(0, code.k())
                .mapToObj(lane -> copies.values().stream()
                        .filter(copy -> lanesOf(copy).anyMatch(own -> own == lane))
                        .map(copy -> copy.progress().get(lane))
                        .max(Comparator.comparingLong(Progress::absorbed).thenComparing(Progress::epoch))
                        .orElse(Progress.NONE))
                .toList();
        copies.values()
                .removeIf(copy ->
                        !lanesOf(copy).allMatch(lane -> reaches(copy.logs().get(lane), progress.get(lane))));
        // A move that a crash cut short leaves two copies of a chunk, and only the one in the layout got later records.
        Comparator<Map.Entry<DiskId, Holdings.Held>> merit = Comparator.<Map.Entry<DiskId, Holdings.Held>>comparingLong(
                        copy -> lanesOf(copy.getValue())
                                .mapToLong(
                                        lane -> copy.getValue().logs().get(lane).end())
                                .sum())
                .thenComparing(copy -> known != null && known.holdsInSync(copy.getKey()))
                .thenComparing(copy -> copy.getValue().born());
        Map<Integer, DiskId> holders = new TreeMap<>();
        BitSet open = new BitSet();
        for (Map.Entry<DiskId, Holdings.Held> entry :
                copies.entrySet().stream().sorted(merit.reversed()).toList()) {
            Holdings.Held copy = entry.getValue();
            if (holders.putIfAbsent(copy.chunk(), entry.getKey()) == null) {
                lanesOf(copy)
                        .filter(lane -> copy.logs().get(lane).end()
                                != copy.progress().get(lane).merged())
                        .forEach(open::set);
            }
        }
        return new FoundStripe(code, holders, progress, open, highestEpoch(all.values()));
    }

    boolean isReadable() {
        return holders.size() >= code.k();
    }

    private static boolean reaches(LogSummary log, Progress newest) {
        return log.end() >= newest.absorbed() && log.epochAt(newest.absorbed()).equals(newest.epoch());
    }

    private static IntStream lanesOf(Holdings.Held copy) {
        int k = copy.code().k();
        return copy.chunk() < k ? IntStream.of(copy.chunk()) : IntStream.range(0, k);
    }

    private static Epoch highestEpoch(Collection<Holdings.Held> copies) {
        return copies.stream()
                .flatMap(copy -> Stream.concat(
                        Stream.of(copy.born()), copy.logs().stream().map(log -> log.epochAt(log.end()))))
                .max(Comparator.naturalOrder())
                .orElse(Epoch.FIRST);
    }
}
