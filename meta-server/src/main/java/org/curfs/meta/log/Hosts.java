package org.curfs.meta.log;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.curfs.disk.DiskSpace;

/** Chooses the disks that get a copy of the log. */
final class Hosts {
    private Hosts() {}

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
