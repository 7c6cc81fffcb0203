package org.curfs.chunk;

import java.util.LinkedHashMap;
import org.curfs.protocol.StripeId;

/** A bounded set of stripes that forgets those added longest ago. Neighbouring ids take a bit each. */
final class RecentStripes {
    private static final int MAX_WORDS = 4096;

    private final LinkedHashMap<Long, Long> words = new LinkedHashMap<>();

    boolean contains(StripeId stripe) {
        return (words.getOrDefault(wordOf(stripe), 0L) & bitOf(stripe)) != 0;
    }

    void add(StripeId stripe) {
        words.merge(wordOf(stripe), bitOf(stripe), (old, bit) -> old | bit);
        if (words.size() > MAX_WORDS) {
            words.pollFirstEntry();
        }
    }

    void remove(StripeId stripe) {
        words.computeIfPresent(wordOf(stripe), (_, old) -> old & ~bitOf(stripe));
    }

    private static long wordOf(StripeId stripe) {
        return stripe.value() >>> 6;
    }

    private static long bitOf(StripeId stripe) {
        return 1L << stripe.value();
    }
}
