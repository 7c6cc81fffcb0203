package org.curfs.bench.kernel;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One operation works on one cell of each chunk of a stripe. */
@State(Scope.Thread)
public class KernelBenchmark {
    @Param({"isa-l", "vector", "tables"})
    public String kernel = "tables";

    @Param("6")
    public int k;

    @Param("3")
    public int m;

    @Param("65536")
    public int cellBytes;

    private ReedSolomon code = ReedSolomon.onKernel(kernel, 1, 1).orElseThrow();
    private byte[][] data = {};
    private byte[][] parity = {};
    private byte[][] survivors = {};
    private byte[][] decoded = {};
    private int[] survivorIndexes = {};
    private int[] lostIndexes = {};

    @Setup
    public void makeStripe() {
        code = ReedSolomon.onKernel(kernel, k, m).orElseThrow();
        byte[][] stripe = new byte[k + m][cellBytes];
        SplittableRandom random = new SplittableRandom(1);
        Arrays.stream(stripe).forEach(random::nextBytes);
        data = Arrays.copyOf(stripe, k);
        parity = Arrays.copyOfRange(stripe, k, k + m);
        code.encode(data, parity, cellBytes);
        lostIndexes = IntStream.range(0, m).toArray();
        survivorIndexes = IntStream.range(m, k + m).toArray();
        survivors = Arrays.copyOfRange(stripe, m, k + m);
        decoded = new byte[m][cellBytes];
    }

    @Benchmark
    public void encode() {
        code.encode(data, parity, cellBytes);
    }

    /** The worst case: the first m chunks are lost. */
    @Benchmark
    public void decode() {
        code.decode(survivorIndexes, survivors, lostIndexes, decoded, cellBytes);
    }

    /** One changed cell is folded into one parity. */
    @Benchmark
    public void update() {
        code.update(0, 0, data[0], 0, decoded[0], 0, parity[0], 0, cellBytes);
    }
}
