package org.curfs.meta.state;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.protocol.StripeId;

/**
 * A compact, ordered set of stripe ids. The ids of one session are consecutive, so a large set takes about a bit for
 * each.
 */
public final class StripeSet {
    private static final int PAGE_BITS = 10;
    private static final long IN_PAGE = (1 << PAGE_BITS) - 1;

    private final NavigableMap<Long, BitSet> pages = new TreeMap<>();
    private long size;

    public long size() {
        return size;
    }

    public boolean isEmpty() {
        return size == 0;
    }

    public boolean contains(StripeId id) {
        BitSet page = pages.get(id.value() >>> PAGE_BITS);
        return page != null && page.get(bitOf(id));
    }

    /** Returns whether the id was not in the set yet. */
    public boolean add(StripeId id) {
        BitSet page = pages.computeIfAbsent(id.value() >>> PAGE_BITS, _ -> new BitSet());
        if (page.get(bitOf(id))) {
            return false;
        }
        page.set(bitOf(id));
        size++;
        return true;
    }

    public void remove(StripeId id) {
        BitSet page = pages.get(id.value() >>> PAGE_BITS);
        if (page != null && page.get(bitOf(id))) {
            page.clear(bitOf(id));
            size--;
            if (page.isEmpty()) {
                pages.remove(id.value() >>> PAGE_BITS);
            }
        }
    }

    public void addAll(StripeSet other) {
        other.pages.forEach((number, bits) -> {
            BitSet page = pages.computeIfAbsent(number, _ -> new BitSet());
            size -= page.cardinality();
            page.or(bits);
            size += page.cardinality();
        });
    }

    /** Removes and gives the lowest ids. */
    public List<StripeId> take(int most) {
        List<StripeId> taken = new ArrayList<>();
        while (taken.size() < most && !isEmpty()) {
            taken.add(first());
            remove(taken.getLast());
        }
        return taken;
    }

    /** The lowest id of a set that is not empty. */
    public StripeId first() {
        Map.Entry<Long, BitSet> first = pages.firstEntry();
        return new StripeId((first.getKey() << PAGE_BITS) | first.getValue().nextSetBit(0));
    }

    public void removeBefore(StripeId id) {
        Map<Long, BitSet> earlier = pages.headMap(id.value() >>> PAGE_BITS);
        size -= earlier.values().stream().mapToLong(BitSet::cardinality).sum();
        earlier.clear();
        while (!isEmpty() && first().compareTo(id) < 0) {
            remove(first());
        }
    }

    public void clear() {
        pages.clear();
        size = 0;
    }

    private static int bitOf(StripeId id) {
        return (int) (id.value() & IN_PAGE);
    }
}
