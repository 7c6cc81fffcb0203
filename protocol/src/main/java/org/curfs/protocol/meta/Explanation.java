package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.StripeLayout;

/**
 * The report on one file: how its use is classified and why, and which disks hold its bytes.
 *
 * @param heat its accesses, each counting half as much every five minutes
 * @param usage the pending writes of all its stripes
 * @param firstStripes only the first few of its {@code stripes}
 */
public record Explanation(
        Label label,
        boolean pinned,
        String reason,
        double heat,
        LogUsage usage,
        long stripes,
        List<Placement> firstStripes) {

    /**
     * Where one stripe of a file is stored.
     *
     * @param offset where in the file it starts
     * @param packed whether other small files share it, and its logs
     */
    public record Placement(long offset, StripeLayout layout, boolean packed, LogUsage usage) {}
}
