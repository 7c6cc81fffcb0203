package org.curfs.meta.repair;

import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.curfs.meta.acpr.FailureType;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;

/**
 * The state of the disks at one moment, as repair sees it. Whenever it changes, the stripes are looked at again.
 *
 * @param troubled every disk that is away or is expected to go
 */
record DiskView(Set<DiskId> online, Set<DiskId> draining, Map<DiskId, FailureType> troubled) {
    static final DiskView NONE = new DiskView(Set.of(), Set.of(), Map.of());

    /** The layout without the chunks that cannot be reached. */
    StripeLayout usable(StripeLayout layout) {
        return layout.without(chunksOn(layout, disk -> !online.contains(disk)));
    }

    boolean isSound(DiskId disk) {
        return online.contains(disk) && !troubled.containsKey(disk);
    }

    boolean isDoomed(DiskId disk) {
        return troubled.get(disk) == FailureType.DECOMMISSION;
    }

    /** Bit i is set if the holder of chunk i is one of these. */
    static int chunksOn(StripeLayout layout, Predicate<DiskId> which) {
        int chunks = 0;
        for (int chunk = 0; chunk < layout.disks().size(); chunk++) {
            chunks |= which.test(layout.disks().get(chunk)) ? 1 << chunk : 0;
        }
        return chunks;
    }
}
