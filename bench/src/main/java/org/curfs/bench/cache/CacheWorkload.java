package org.curfs.bench.cache;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Simulated sequences of erasure patterns. Bit i of a pattern is set if chunk i is lost. */
enum CacheWorkload {
    /** The paper's: m nodes fail at random before each decode. */
    UNIFORM,
    /** Every pattern of up to m losses, the nth most common in proportion to 1/n. */
    ZIPF,
    /** As in a pool of twice k+m disks: 1 to m disks are out, a different few in each of ten periods. */
    OUTAGES;

    private static final int STRIPES = 500;
    private static final int PERIODS = 10;

    int[] patterns(int k, int m, int count, Random random) {
        return switch (this) {
            case UNIFORM ->
                IntStream.generate(() -> randomBits(k + m, m, random))
                        .limit(count)
                        .toArray();
            case ZIPF -> zipf(k, m, count, random);
            case OUTAGES -> outages(k, m, count, random);
        };
    }

    private static int randomBits(int width, int count, Random random) {
        return random.ints(0, width)
                .distinct()
                .limit(count)
                .map(bit -> 1 << bit)
                .sum();
    }

    private static int[] zipf(int k, int m, int count, Random random) {
        List<Integer> ranked = new ArrayList<>(IntStream.range(1, 1 << (k + m))
                .filter(pattern -> Integer.bitCount(pattern) <= m)
                .boxed()
                .toList());
        Collections.shuffle(ranked, random);
        return zipfRanks(ranked.size(), random).limit(count).map(ranked::get).toArray();
    }

    private static int[] outages(int k, int m, int count, Random random) {
        int disks = 2 * (k + m);
        int[][] stripes = new int[STRIPES][];
        Arrays.setAll(
                stripes, _ -> random.ints(0, disks).distinct().limit(k + m).toArray());
        return IntStream.range(0, PERIODS)
                .flatMap(period -> {
                    int out = randomBits(disks, 1 + period % m, random);
                    return zipfRanks(STRIPES, random)
                            .map(stripe -> lostChunks(stripes[stripe], out))
                            .filter(pattern -> pattern != 0)
                            .limit(Math.ceilDiv(count, PERIODS));
                })
                .limit(count)
                .toArray();
    }

    private static int lostChunks(int[] holders, int disksOut) {
        return IntStream.range(0, holders.length)
                .map(chunk -> (disksOut >>> holders[chunk] & 1) << chunk)
                .sum();
    }

    private static IntStream zipfRanks(int ranks, Random random) {
        double[] cumulative = new double[ranks];
        Arrays.setAll(cumulative, rank -> 1.0 / (rank + 1));
        Arrays.parallelPrefix(cumulative, Double::sum);
        return IntStream.generate(() -> {
            int found = Arrays.binarySearch(cumulative, random.nextDouble(cumulative[ranks - 1]));
            return found < 0 ? -found - 1 : found;
        });
    }
}
