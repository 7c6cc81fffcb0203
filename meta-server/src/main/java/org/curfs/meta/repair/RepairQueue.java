package org.curfs.meta.repair;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.meta.state.StripeSet;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Clock;

/**
 * The stripes that may need repair. A stripe is unsorted, then due, and after each attempt unsorted again or blocked.
 * None of this is logged: after a restart the layouts show which chunks are missing, and reads and scrubs find the
 * damage.
 */
final class RepairQueue {
    private static final Duration FIRST_RETRY = Duration.ofSeconds(2);
    private static final Duration LAST_RETRY = Duration.ofMinutes(30);

    private final Clock clock;
    private final StripeSet unsorted = new StripeSet();

    /** The stripes that are due, by how many more losses they can survive. */
    private final NavigableMap<Integer, StripeSet> due = new TreeMap<>();

    private final StripeSet blocked = new StripeSet();
    private final NavigableMap<DiskId, StripeSet> damage = new TreeMap<>();

    /** The stripes with blocks that are corrupt on too many disks to be repaired. */
    private final StripeSet ruined = new StripeSet();

    private String obstacle = "";
    private Duration retryAfter = FIRST_RETRY;
    private long blockedAtNanos;

    RepairQueue(Clock clock) {
        this.clock = clock;
    }

    /** Sorts all stripes again, because the disks' state has changed and earlier decisions no longer hold. */
    void restart(StripeSet suspects) {
        due.values().forEach(unsorted::addAll);
        due.clear();
        unsorted.addAll(suspects);
        unblock();
        damage.values().forEach(unsorted::addAll);
        retryAfter = FIRST_RETRY;
    }

    /** Whether it was time to try the blocked stripes again. Each wait is twice as long as the last. */
    boolean retryBlocked() {
        if (blocked.isEmpty() || clock.monotonicNanos() - blockedAtNanos < retryAfter.toNanos()) {
            return false;
        }
        unblock();
        retryAfter = Collections.min(List.of(retryAfter.multipliedBy(2), LAST_RETRY));
        return true;
    }

    void suspect(StripeId stripe) {
        if (!blocked.contains(stripe)) {
            unsorted.add(stripe);
        }
    }

    /** Queues a stripe about which something new is known, even if it is blocked. */
    void reconsider(StripeId stripe) {
        blocked.remove(stripe);
        unsorted.add(stripe);
    }

    List<StripeId> takeUnsorted(int most) {
        return unsorted.take(most);
    }

    void sortIn(StripeId stripe, int margin) {
        leaveTiers(stripe);
        due.computeIfAbsent(margin, _ -> new StripeSet()).add(stripe);
    }

    List<StripeId> takeMostEndangered(int most) {
        due.values().removeIf(StripeSet::isEmpty);
        return due.isEmpty() ? List.of() : due.firstEntry().getValue().take(most);
    }

    void block(StripeId stripe, String why) {
        unsorted.remove(stripe);
        blocked.add(stripe);
        obstacle = why;
        blockedAtNanos = clock.monotonicNanos();
    }

    void ruin(StripeId stripe) {
        ruined.add(stripe);
    }

    /** The stripe is not lost after all: its disks were only out of reach, or its damage has been repaired. */
    void foundWhole(StripeId stripe) {
        ruined.remove(stripe);
    }

    /**
     * Records damage, and returns whether it is new. Known damage does not requeue the stripe, or each failed repair
     * would trigger the next.
     */
    boolean damaged(StripeId stripe, DiskId disk) {
        boolean news = damage.computeIfAbsent(disk, _ -> new StripeSet()).add(stripe);
        if (news) {
            reconsider(stripe);
        }
        return news;
    }

    /**
     * Marks these stripes as damaged on a disk. Those that the disk turns out not to hold are dropped when they are
     * sorted.
     */
    void damaged(StripeSet stripes, DiskId disk) {
        if (!stripes.isEmpty()) {
            damage.computeIfAbsent(disk, _ -> new StripeSet()).addAll(stripes);
            unsorted.addAll(stripes);
        }
    }

    boolean hasDamage(DiskId disk) {
        return damage.containsKey(disk);
    }

    void mended(StripeId stripe, DiskId disk) {
        StripeSet stripes = damage.get(disk);
        if (stripes != null) {
            stripes.remove(stripe);
            if (stripes.isEmpty()) {
                damage.remove(disk);
            }
        }
    }

    List<DiskId> damagedDisks(StripeId stripe) {
        return damage.isEmpty()
                ? List.of()
                : damage.entrySet().stream()
                        .filter(disk -> disk.getValue().contains(stripe))
                        .map(Map.Entry::getKey)
                        .toList();
    }

    /** The stripe needs nothing now. */
    void dismiss(StripeId stripe) {
        leaveTiers(stripe);
        blocked.remove(stripe);
        ruined.remove(stripe);
    }

    void deleted(StripeId stripe) {
        dismiss(stripe);
        damagedDisks(stripe).forEach(disk -> mended(stripe, disk));
    }

    boolean hasDamage() {
        return !damage.isEmpty();
    }

    boolean hasRuins() {
        return !ruined.isEmpty();
    }

    boolean isRuined(StripeId stripe) {
        return ruined.contains(stripe);
    }

    long waiting() {
        return unsorted.size()
                + due.values().stream().mapToLong(StripeSet::size).sum();
    }

    long blocked() {
        return blocked.size();
    }

    String obstacle() {
        return blocked.isEmpty() ? "" : obstacle;
    }

    private void unblock() {
        unsorted.addAll(blocked);
        blocked.clear();
    }

    private void leaveTiers(StripeId stripe) {
        due.values().forEach(tier -> tier.remove(stripe));
    }
}
