package org.curfs.meta.state;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.LanStatus;
import org.jspecify.annotations.Nullable;

/**
 * Running statistics of the pool's stripes: how much redundancy they have left, and how many chunks each disk holds.
 * They are recounted only when the set of online disks changes.
 */
public final class Census {
    /**
     * The numbers of all, degraded and failed stripes for one set of online disks, and the fewest spare chunks that any
     * stripe has.
     */
    public record Tally(long stripes, long degraded, long failed, int leastSpareChunks) {}

    /** A code and a set of in-sync disks. Stripes of the same shape are affected alike, whichever disks are lost. */
    private record Shape(Code code, List<DiskId> inSync) {}

    private final Map<Shape, Long> shapes = new HashMap<>();
    private final Map<DiskId, Long> staleChunks = new HashMap<>();

    private final Map<DiskId, Long> chunks = new HashMap<>();
    private final NavigableMap<Integer, Long> byWidth = new TreeMap<>();
    private final Map<Proof, Long> byProof = new EnumMap<>(Proof.class);
    private final StripeSet stripes = new StripeSet();
    private final StripeSet incomplete = new StripeSet();
    private Set<DiskId> online = Set.of();
    /** How many stripes have each number of usable chunks beyond k. */
    private final NavigableMap<Integer, Long> bySpare = new TreeMap<>();

    private long degraded;

    Census() {}

    public long staleChunks(DiskId disk) {
        return staleChunks.getOrDefault(disk, 0L);
    }

    /** How many layouts name a disk, in sync or not. */
    public long chunks(DiskId disk) {
        return chunks.getOrDefault(disk, 0L);
    }

    public long stripesWith(Proof proof) {
        return byProof.getOrDefault(proof, 0L);
    }

    /** The most chunks that any stripe has, or 0 if there is no stripe. */
    public int widestStripe() {
        return byWidth.isEmpty() ? 0 : byWidth.lastKey();
    }

    /** All stripes. The caller must not change the set. */
    public StripeSet stripes() {
        return stripes;
    }

    /** The stripes with a chunk that is out of sync. The caller must not change the set. */
    public StripeSet incompleteStripes() {
        return incomplete;
    }

    public Tally tally(Set<DiskId> onlineNow) {
        if (!online.equals(onlineNow)) {
            online = Set.copyOf(onlineNow);
            bySpare.clear();
            degraded = 0;
            shapes.forEach(this::rate);
        }
        int leastSpare = bySpare.isEmpty() ? Code.MAX_M : bySpare.firstKey();
        return new Tally(sum(bySpare), degraded, sum(bySpare.headMap(0)), leastSpare);
    }

    /** How many failures the stripe that is worst off can survive, or {@code most} if that is less. */
    public LanStatus.Margin margin(Set<DiskId> onlineNow, Function<DiskId, String> hostOf, LanStatus.Margin most) {
        return shapes.keySet().stream()
                .map(shape -> LanStatus.Margin.of(
                        shape.inSync().stream()
                                .filter(onlineNow::contains)
                                .map(hostOf)
                                .toList(),
                        shape.code().k()))
                .reduce(most, LanStatus.Margin::min);
    }

    void replace(@Nullable StripeLayout before, @Nullable StripeLayout after) {
        if (before != null) {
            count(before, -1);
            stripes.remove(before.id());
            incomplete.remove(before.id());
        }
        if (after != null) {
            count(after, 1);
            stripes.add(after.id());
            if (after.inSyncCount() < after.code().width()) {
                incomplete.add(after.id());
            }
        }
    }

    private void count(StripeLayout layout, long amount) {
        List<DiskId> inSync = new ArrayList<>();
        for (int chunk = 0; chunk < layout.disks().size(); chunk++) {
            add(chunks, layout.disks().get(chunk), amount);
            if (layout.isInSync(chunk)) {
                inSync.add(layout.disks().get(chunk));
            } else {
                add(staleChunks, layout.disks().get(chunk), amount);
            }
        }
        add(byProof, layout.proof(), amount);
        add(byWidth, layout.code().width(), amount);
        Collections.sort(inSync);
        Shape shape = new Shape(layout.code(), inSync);
        add(shapes, shape, amount);
        rate(shape, amount);
    }

    private void rate(Shape shape, long amount) {
        int usable = (int) shape.inSync().stream().filter(online::contains).count();
        int spare = usable - shape.code().k();
        add(bySpare, spare, amount);
        if (spare >= 0 && spare < shape.code().m()) {
            degraded += amount;
        }
    }

    private static <K> void add(Map<K, Long> counts, K key, long amount) {
        if (counts.merge(key, amount, Long::sum) == 0) {
            counts.remove(key);
        }
    }

    private static long sum(Map<Integer, Long> counts) {
        return counts.values().stream().mapToLong(Long::longValue).sum();
    }
}
