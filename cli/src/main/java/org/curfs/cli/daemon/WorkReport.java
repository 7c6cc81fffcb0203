package org.curfs.cli.daemon;

import java.util.ArrayList;
import java.util.List;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.meta.Healing;

/**
 * The pool's work on itself, in the JSON of {@code curfs status}. Counts of what is done are since the mount.
 *
 * @param doing what is running, in words, or empty
 * @param obstacle why stripes are blocked, or empty
 */
public record WorkReport(
        String doing,
        long stripesToRepair,
        long stripesBlocked,
        String obstacle,
        long stripesToBalance,
        Healing.Scrubbed scrub,
        long migratedChunks,
        long reconstructedChunks,
        long mendedBlocks,
        double membershipTimeoutSeconds) {
    static WorkReport of(Healing healing) {
        return new WorkReport(
                doing(healing),
                healing.toRepair(),
                healing.blocked(),
                healing.obstacle(),
                healing.toBalance(),
                healing.scrub(),
                healing.totals().migratedChunks(),
                healing.totals().reconstructedChunks(),
                healing.totals().mendedBlocks(),
                (double) healing.membershipTimeoutMillis() / 1000);
    }

    private static String doing(Healing healing) {
        List<String> parts = new ArrayList<>();
        long toDrain = healing.disks().stream()
                .filter(Healing.DiskHealth::draining)
                .mapToLong(Healing.DiskHealth::chunks)
                .sum();
        if (healing.toRepair() > 0) {
            parts.add(
                    toDrain > 0
                            ? "draining, " + Terminal.count(toDrain, "chunk") + " left"
                            : "repairing, " + Terminal.count(healing.toRepair(), "stripe") + " left");
        }
        Healing.Scrubbed scrub = healing.scrub();
        if (scrub.left() > 0) {
            parts.add("scrubbing, " + (scrub.total() - scrub.left()) + " of " + Terminal.count(scrub.total(), "stripe")
                    + " checked");
        }
        if (healing.toBalance() > 0) {
            parts.add("rebalancing, " + Terminal.count(healing.toBalance(), "stripe") + " left");
        }
        return String.join("; ", parts);
    }
}
