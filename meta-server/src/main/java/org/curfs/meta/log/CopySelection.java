package org.curfs.meta.log;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Name;

/** Decides from the disks' {@link LogHead}s alone whether a pool may start, and from which copies of the log. */
final class CopySelection {
    private CopySelection() {}

    /** The newest roster among these heads. Its paths come from the disk with the highest stamp. */
    static Roster roster(Map<DiskId, LogHead> heads) {
        return heads.values().stream()
                .max(Comparator.<LogHead>comparingLong(head -> head.roster().revision())
                        .thenComparingLong(LogHead::stamp))
                .orElseThrow(() -> Fault.IO.because(
                        "None of these disks has readable metadata; check that they are the pool's and are mounted,"
                                + " or bring back a backup with 'curfs meta restore'."))
                .roster();
    }

    /**
     * The disks whose copies hold every committed command, unless they are damaged.
     *
     * <p>A term takes commands only once m+1 copies, or all that there can be, say that it is their tip. All but m
     * disks include one of those or a later copy, so a seal that covers every tip in sight lacks nothing.
     *
     * @param heads of the disks that are present and have a readable one
     */
    static List<DiskId> candidates(NavigableMap<DiskId, LogHead> heads, Roster roster, boolean allowDegraded) {
        requireQuorum(heads.keySet(), roster, allowDegraded);
        NavigableMap<DiskId, Seal> seals = new TreeMap<>();
        heads.forEach((disk, head) -> {
            if (head.copy() != null) {
                seals.put(disk, head.copy().seal());
            }
        });
        if (seals.isEmpty()) {
            throw Fault.IO.because("None of these disks has a copy of the metadata; connect the pool's other disks.");
        }
        List<DiskId> candidates = seals.entrySet().stream()
                .filter(copy -> seals.values().stream().allMatch(copy.getValue()::covers))
                .map(Map.Entry::getKey)
                .toList();
        if (candidates.isEmpty()) {
            throw writtenApart(seals, roster);
        }
        return candidates;
    }

    private static void requireQuorum(Set<DiskId> present, Roster roster, boolean allowDegraded) {
        int disks = roster.paths().size();
        String missing = paths(roster, disk -> !present.contains(disk));
        if (present.size() < roster.quorum()) {
            throw Fault.IO.because(
                    "%d of the pool's %d disks are missing or unreadable (%s), and it can do without only %d; connect at least %d of them and mount again."
                            .formatted(
                                    disks - present.size(),
                                    disks,
                                    missing,
                                    roster.m(),
                                    roster.quorum() - present.size()));
        }
        if (2 * present.size() <= disks && !allowDegraded) {
            throw Fault.IO.because(
                    "Only %d of the pool's %d disks can be read, and the missing ones (%s) may hold newer data; connect them, or mount with -o degraded to go on without."
                            .formatted(present.size(), disks, missing));
        }
    }

    private static PoolException writtenApart(NavigableMap<DiskId, Seal> seals, Roster roster) {
        Seal newest = Collections.max(seals.values(), Comparator.comparingLong(Seal::epoch));
        Set<DiskId> others = new HashSet<>();
        seals.forEach((disk, seal) -> {
            if (!newest.covers(seal)) {
                others.add(disk);
            }
        });
        return Fault.IO.because(
                "Two parts of the pool were written apart (%s, and %s) and cannot be mixed; mount only the part to keep, with -o degraded."
                        .formatted(
                                paths(roster, disk -> seals.containsKey(disk) && !others.contains(disk)),
                                paths(roster, others::contains)));
    }

    static String paths(Roster roster, Predicate<DiskId> which) {
        return roster.paths().entrySet().stream()
                .filter(disk -> which.test(disk.getKey()))
                .map(disk -> Name.of(disk.getValue()).toString())
                .collect(Collectors.joining(", "));
    }
}
