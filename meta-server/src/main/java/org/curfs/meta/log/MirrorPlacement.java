package org.curfs.meta.log;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskSpace;
import org.curfs.protocol.DiskId;

/** Chooses the disks that get a copy of the log. */
final class MirrorPlacement {
    private MirrorPlacement() {}

    /** Chooses the disks for a log that has no copy yet. Blocking. */
    static List<DiskId> first(Map<DiskId, Disk> disks, int count) throws IOException {
        List<Map.Entry<DiskId, DiskSpace>> spaces = new ArrayList<>();
        for (Map.Entry<DiskId, Disk> disk : new TreeMap<>(disks).entrySet()) {
            spaces.add(Map.entry(disk.getKey(), disk.getValue().space()));
        }
        return choose(List.of(), spaces, count, Map.Entry::getValue).stream()
                .map(Map.Entry::getKey)
                .toList();
    }

    /** Up to {@code count} of the candidates: first on devices that hold no copy yet, then those with most room. */
    static <T> List<T> choose(List<T> holders, List<T> candidates, int count, Function<T, DiskSpace> space) {
        Set<String> devices = new HashSet<>();
        holders.forEach(holder -> devices.add(space.apply(holder).device()));
        Comparator<T> preference = Comparator.comparing(
                space,
                Comparator.<DiskSpace, Boolean>comparing(each -> !devices.contains(each.device()))
                        .thenComparingLong(DiskSpace::freeBytes));
        List<T> rest = new ArrayList<>(candidates);
        List<T> chosen = new ArrayList<>();
        while (chosen.size() < count && !rest.isEmpty()) {
            T best = Collections.max(rest, preference);
            rest.remove(best);
            chosen.add(best);
            devices.add(space.apply(best).device());
        }
        return chosen;
    }
}
