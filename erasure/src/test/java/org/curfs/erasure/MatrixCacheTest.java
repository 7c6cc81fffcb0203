package org.curfs.erasure;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MatrixCacheTest {
    private static final Matrix GENERATOR = Matrix.generator(4, 2);

    // A, B and C are alike in size and cost. DEAR is as large, but has two parity sources.
    private static final MatrixKey A = new MatrixKey(0b011110, 0b0001);
    private static final MatrixKey B = new MatrixKey(0b011101, 0b0010);
    private static final MatrixKey C = new MatrixKey(0b011011, 0b0100);
    private static final MatrixKey DEAR = new MatrixKey(0b111100, 0b0001);

    /** Runs the requests on a cache with room for two, and tells whether the last one hit. */
    private static boolean lastHits(ReplacementPolicy policy, MatrixKey... requests) {
        MatrixCache cache = new MatrixCache(2L * A.bytes(), policy);
        long hitsBefore = 0;
        for (MatrixKey key : requests) {
            hitsBefore = cache.stats().hits();
            cache.get(key, GENERATOR);
        }
        return cache.stats().hits() > hitsBefore;
    }

    @Test
    void weightsAreInTheProportionsOfEquation8() {
        // L/(F ΔT) × S/(C S H / Σ), with S = 100 and 300, and Σ = 1: 6/(2×3) × 100/(10×100×2) and 8/(1×1) ×
        // 300/(4×300×1).
        assertThat(ReplacementPolicy.WSCRP.weight(new ReplacementPolicy.Usage(6, 2, 3, 10)))
                .isEqualTo(0.05);
        assertThat(ReplacementPolicy.WSCRP.weight(new ReplacementPolicy.Usage(8, 1, 1, 4)))
                .isEqualTo(2);
    }

    @Test
    void ofTwoLikeEntriesTheOlderGoes() {
        assertThat(lastHits(ReplacementPolicy.WSCRP, A, B, C, A)).isFalse();
        assertThat(lastHits(ReplacementPolicy.WSCRP, A, B, C, B)).isTrue();
    }

    @Test
    void aFrequentEntryOutlivesANewerOne() {
        assertThat(lastHits(ReplacementPolicy.WSCRP, A, A, B, C, A)).isTrue();
    }

    @Test
    void aCostlyEntryOutlivesANewerCheapOne() {
        MatrixKey cheap = new MatrixKey(0b001111, 0b010000);
        assertThat(lastHits(ReplacementPolicy.WSCRP, DEAR, cheap, C, DEAR)).isTrue();
    }

    @Test
    void equalWeightsAreSettledByFrequency() {
        assertThat(lastHits(_ -> 1, A, A, B, C, A)).isTrue();
        assertThat(lastHits(_ -> 1, A, B, B, C, B)).isTrue();
    }

    @Test
    void encodeAndDecodeUseTheSharedCacheWhateverTheOrderOfTheSources() {
        ReedSolomon code = ReedSolomon.of(2, 1);
        Runnable work = () -> {
            code.encode(new byte[2][1], new byte[1][1], 1);
            code.decode(new int[] {1, 2}, new byte[2][1], new int[] {0}, new byte[1][1], 1);
        };
        work.run();
        MatrixCache.Stats before = MatrixCache.shared().stats();
        work.run();
        code.decode(new int[] {2, 1}, new byte[2][1], new int[] {0}, new byte[1][1], 1);
        assertThat(MatrixCache.shared().stats().hits()).isEqualTo(before.hits() + 3);
        assertThat(MatrixCache.shared().stats().misses()).isEqualTo(before.misses());
    }

    @Test
    void aCacheWithNoRoomKeepsNothing() {
        MatrixCache cache = new MatrixCache(0, ReplacementPolicy.WSCRP);
        cache.get(A, GENERATOR);
        cache.get(A, GENERATOR);
        assertThat(cache.stats()).isEqualTo(new MatrixCache.Stats(0, 2, 0, 0, 0));
    }

    @Test
    void threadsWithDifferentCodesShareASmallCacheAndStayRightAndWithinItsBound() {
        MatrixCache cache = new MatrixCache(2000, ReplacementPolicy.WSCRP);
        try (var threads = Executors.newFixedThreadPool(4)) {
            IntStream.range(0, 4)
                    .mapToObj(i ->
                            CompletableFuture.runAsync(() -> decodeAtRandom(cache, 3 + i / 2, 2 + i % 2), threads))
                    .toList()
                    .forEach(CompletableFuture::join);
        }
        assertThat(cache.stats().hits() + cache.stats().misses()).isEqualTo(4 * 2001);
        assertThat(cache.stats().hits()).isPositive();
        assertThat(cache.stats().evictions()).isPositive();
    }

    private static void decodeAtRandom(MatrixCache cache, int k, int m) {
        Random random = new Random(k * 10L + m);
        ReedSolomon code = ReedSolomon.of(k, m).withCache(cache);
        byte[][] stripe = new byte[k + m][16];
        Arrays.stream(stripe).forEach(random::nextBytes);
        code.encode(Arrays.copyOf(stripe, k), Arrays.copyOfRange(stripe, k, k + m), 16);
        for (int i = 0; i < 2000; i++) {
            int[] sources = random.ints(0, k + m).distinct().limit(k).toArray();
            int wanted = random.nextInt(k + m);
            byte[][] decoded = new byte[1][16];
            byte[][] chunks = Arrays.stream(sources).mapToObj(c -> stripe[c]).toArray(byte[][]::new);
            code.decode(sources, chunks, new int[] {wanted}, decoded, 16);
            assertThat(decoded[0]).isEqualTo(stripe[wanted]);
            assertThat(cache.stats().usedBytes()).isBetween(0L, 2000L);
        }
    }
}
