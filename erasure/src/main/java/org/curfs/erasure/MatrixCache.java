package org.curfs.erasure;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A cache of encoding and decoding matrices with a size limit in bytes, after Algorithm 1 of Shin and Kim. Thread-safe.
 * Weights change with every request, so they are worked out only when something must go, and a hit takes constant time.
 */
public final class MatrixCache {
    /** Room for every erasure pattern of 10+4, twice over. */
    private static final long SHARED_CAPACITY_BYTES = 1 << 20;

    private static final MatrixCache SHARED = new MatrixCache(SHARED_CAPACITY_BYTES, ReplacementPolicy.WSCRP);

    /** The cache's hits, misses and evictions since it was made, and its present size. */
    public record Stats(long hits, long misses, long evictions, long usedBytes, long capacityBytes) {
        /** From 0 to 1; 0 before the first request. */
        public double hitRate() {
            return hits == 0 ? 0 : (double) hits / (hits + misses);
        }
    }

    private static final class Entry {
        final MatrixKey key;
        final Matrix matrix;
        long lastUse;
        long frequency = 1;
        long interval = 1;

        Entry(MatrixKey key, Matrix matrix, long now) {
            this.key = key;
            this.matrix = matrix;
            this.lastUse = now;
        }
    }

    private final long capacityBytes;
    private final ReplacementPolicy policy;

    /** Oldest first, which settles the last ties. */
    private final Map<MatrixKey, Entry> entries = new LinkedHashMap<>();

    private long hits;
    private long misses;
    private long evictions;
    private long usedBytes;

    /** With a capacity of 0, nothing is kept. */
    public MatrixCache(long capacityBytes, ReplacementPolicy policy) {
        if (capacityBytes < 0) {
            throw new IllegalArgumentException("a cache cannot hold " + capacityBytes + " bytes");
        }
        this.capacityBytes = capacityBytes;
        this.policy = policy;
    }

    /** The process's cache, which every {@link ReedSolomon#of} code uses. */
    public static MatrixCache shared() {
        return SHARED;
    }

    public synchronized Stats stats() {
        return new Stats(hits, misses, evictions, usedBytes, capacityBytes);
    }

    Matrix get(MatrixKey key, Matrix generator) {
        Matrix matrix = find(key);
        if (matrix == null) {
            // Outside the lock, so that a miss holds nobody up. Two threads may then both make the same matrix.
            matrix = key.compute(generator);
            add(key, matrix);
        }
        return matrix;
    }

    private long now() {
        return hits + misses;
    }

    private synchronized @Nullable Matrix find(MatrixKey key) {
        Entry entry = entries.get(key);
        if (entry == null) {
            misses++;
            return null;
        }
        hits++;
        entry.frequency++;
        entry.interval = now() - entry.lastUse;
        entry.lastUse = now();
        return entry.matrix;
    }

    private synchronized void add(MatrixKey key, Matrix matrix) {
        if (key.bytes() > capacityBytes || entries.containsKey(key)) {
            return;
        }
        while (usedBytes + key.bytes() > capacityBytes) {
            MatrixKey victim = heaviest().key;
            entries.remove(victim);
            usedBytes -= victim.bytes();
            evictions++;
        }
        entries.put(key, new Entry(key, matrix, now()));
        usedBytes += key.bytes();
    }

    private Entry heaviest() {
        Entry heaviest = null;
        double most = 0;
        for (Entry entry : entries.values()) {
            double weight = policy.weight(new ReplacementPolicy.Usage(
                    now() - entry.lastUse, entry.frequency, entry.interval, entry.key.cost()));
            if (heaviest == null || weight > most || (weight == most && entry.frequency < heaviest.frequency)) {
                heaviest = entry;
                most = weight;
            }
        }
        return Objects.requireNonNull(heaviest, "bytes are in use, so there is an entry");
    }
}
