package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.StripeLayout;

/**
 * A file's label, the reason for it, and where its bytes are.
 *
 * @param heat its accesses, each counting half as much every five minutes
 * @param usage of all its stripes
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
     * One stripe of a file.
     *
     * @param offset where in the file it starts
     * @param packed whether other small files share it, and its logs
     */
    public record Placement(long offset, StripeLayout layout, boolean packed, LogUsage usage) {}
}
