package org.curfs.erasure;

import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.stream.IntStream;

/**
 * A systematic Reed-Solomon code with k data chunks (indexes 0 to k-1) and m parity chunks (k to k+m-1), any k of which
 * give the rest. 1+m is plain replication. Immutable and thread-safe.
 *
 * <p>Arguments are checked before anything is written. An output array must not also be an input or another output.
 */
public final class ReedSolomon {
    public static final int MAX_DATA_CHUNKS = 20;
    public static final int MAX_PARITY_CHUNKS = 8;

    /** Work goes slice by slice, so that the outputs stay in the CPU's cache while every input is added to them. */
    private static final int SLICE_BYTES = 8 * 1024;

    private static final byte[] ZEROS = new byte[SLICE_BYTES];

    private static final ConcurrentMap<Shape, ReedSolomon> SHARED = new ConcurrentHashMap<>();

    private record Shape(int k, int m) {
        Shape {
            if (k < 1 || k > MAX_DATA_CHUNKS || m < 1 || m > MAX_PARITY_CHUNKS) {
                throw new IllegalArgumentException("The code %d+%d is not supported; choose one from 1+1 to %d+%d."
                        .formatted(k, m, MAX_DATA_CHUNKS, MAX_PARITY_CHUNKS));
            }
        }
    }

    private final int k;
    private final int m;
    private final Kernel kernel;
    private final Matrix generator;
    private final MatrixCache cache;
    private final int[] dataIndexes;
    private final int[] parityIndexes;

    private ReedSolomon(Shape shape, Kernel kernel, MatrixCache cache) {
        this.k = shape.k();
        this.m = shape.m();
        this.kernel = kernel;
        this.generator = Matrix.generator(k, m);
        this.cache = cache;
        this.dataIndexes = IntStream.range(0, k).toArray();
        this.parityIndexes = IntStream.range(k, k + m).toArray();
    }

    /** The shared instance of a code, on the fastest kernel. */
    public static ReedSolomon of(int k, int m) {
        return SHARED.computeIfAbsent(
                new Shape(k, m), shape -> new ReedSolomon(shape, Kernels.fastest(), MatrixCache.shared()));
    }

    /** A code on the kernel "isa-l", "vector" or "tables", for comparing them; empty if that cannot run here. */
    public static Optional<ReedSolomon> onKernel(String kernelName, int k, int m) {
        Shape shape = new Shape(k, m);
        return Kernels.load(kernelName).map(kernel -> new ReedSolomon(shape, kernel, MatrixCache.shared()));
    }

    /** This code with another cache than the process's, for comparing them. */
    public ReedSolomon withCache(MatrixCache other) {
        return new ReedSolomon(new Shape(k, m), kernel, other);
    }

    /** The kernel that {@link #of} uses. */
    public static String kernelName() {
        return Kernels.fastest().name();
    }

    /** Overwrites the first {@code length} bytes of each parity chunk. */
    public void encode(byte[][] data, byte[][] parity, int length) {
        checkChunks("data", data, k, length);
        checkChunks("parity", parity, m, length);
        checkApart(data, parity);
        solve(dataIndexes, data, parityIndexes, parity, length);
    }

    /** Overwrites the first {@code length} bytes of each wanted chunk, data or parity, from k sources in any order. */
    public void decode(int[] sourceIndexes, byte[][] sources, int[] wantedIndexes, byte[][] wanted, int length) {
        checkSources(sourceIndexes);
        checkChunks("source", sources, k, length);
        checkChunks("wanted", wanted, wantedIndexes.length, length);
        checkApart(sources, wanted);
        if (wanted.length > 0) {
            solve(sourceIndexes, sources, wantedIndexes, wanted, length);
        }
    }

    /**
     * Adds one source's share of a wanted chunk to a sum. The shares of all k sources, added to zeros in any order,
     * give what {@link #decode} does.
     */
    public void addShare(int[] sourceIndexes, int sourceIndex, byte[] source, int wantedIndex, byte[] sum) {
        if (Arrays.stream(sourceIndexes).noneMatch(index -> index == sourceIndex)) {
            throw new IllegalArgumentException(
                    "chunk %d is not among the sources %s".formatted(sourceIndex, Arrays.toString(sourceIndexes)));
        }
        // Decoding is linear, so a 1 in this source and 0 in the others decodes to this source's factor.
        byte[][] unit = new byte[sourceIndexes.length][];
        Arrays.setAll(unit, i -> new byte[] {(byte) (sourceIndexes[i] == sourceIndex ? 1 : 0)});
        byte[][] factor = {new byte[1]};
        decode(sourceIndexes, unit, new int[] {wantedIndex}, factor, 1);
        Objects.checkFromIndexSize(0, sum.length, source.length);
        checkApart(source, sum);
        kernel.multiplyAdd(factor[0][0], source, 0, sum, 0, sum.length);
    }

    /**
     * Folds a change to one data chunk into one parity chunk, by CURM's Eq. 4: p = p0 + λ(d - d0). Doing it twice
     * undoes it.
     *
     * @param parityIndex 0 to m-1
     * @param lane the data chunk that changed, 0 to k-1
     */
    public void update(
            int parityIndex,
            int lane,
            byte[] original,
            int originalOffset,
            byte[] newest,
            int newestOffset,
            byte[] parity,
            int parityOffset,
            int length) {
        byte lambda = generator.get(k + Objects.checkIndex(parityIndex, m), Objects.checkIndex(lane, k));
        Objects.checkFromIndexSize(originalOffset, length, original.length);
        Objects.checkFromIndexSize(newestOffset, length, newest.length);
        Objects.checkFromIndexSize(parityOffset, length, parity.length);
        checkApart(original, parity);
        checkApart(newest, parity);
        for (int done = 0; done < length; ) {
            int slice = Math.min(SLICE_BYTES, length - done);
            kernel.multiplyAdd(lambda, original, originalOffset + done, parity, parityOffset + done, slice);
            kernel.multiplyAdd(lambda, newest, newestOffset + done, parity, parityOffset + done, slice);
            done += slice;
        }
    }

    private void solve(int[] sourceIndexes, byte[][] sources, int[] wantedIndexes, byte[][] wanted, int length) {
        MatrixKey key = new MatrixKey(bits(sourceIndexes), bits(wantedIndexes));
        Matrix matrix = cache.get(key, generator);
        byte[][] inputs = new byte[k][];
        for (int i = 0; i < k; i++) {
            inputs[key.column(sourceIndexes[i])] = sources[i];
        }
        for (int offset = 0; offset < length; ) {
            int slice = Math.min(SLICE_BYTES, length - offset);
            for (int i = 0; i < wanted.length; i++) {
                multiplyRow(matrix, key.row(wantedIndexes[i]), inputs, wanted[i], offset, slice);
            }
            offset += slice;
        }
    }

    private void multiplyRow(Matrix matrix, int row, byte[][] inputs, byte[] output, int offset, int length) {
        boolean startsWithCopy = matrix.get(row, 0) == 1;
        if (startsWithCopy) {
            System.arraycopy(inputs[0], offset, output, offset, length);
        } else {
            // The quick compiler fills byte by byte, but copies with vectors.
            System.arraycopy(ZEROS, 0, output, offset, length);
        }
        for (int column = startsWithCopy ? 1 : 0; column < k; column++) {
            byte factor = matrix.get(row, column);
            if (factor != 0) {
                kernel.multiplyAdd(factor, inputs[column], offset, output, offset, length);
            }
        }
    }

    private int bits(int[] indexes) {
        int bits = 0;
        for (int index : indexes) {
            bits |= 1 << Objects.checkIndex(index, k + m);
        }
        return bits;
    }

    private void checkSources(int[] sourceIndexes) {
        if (sourceIndexes.length != k || Integer.bitCount(bits(sourceIndexes)) != k) {
            throw new IllegalArgumentException(
                    "%d+%d needs %d different sources, not %s".formatted(k, m, k, Arrays.toString(sourceIndexes)));
        }
    }

    private static void checkChunks(String role, byte[][] chunks, int count, int length) {
        if (chunks.length != count) {
            throw new IllegalArgumentException("expected %d %s chunks, not %d".formatted(count, role, chunks.length));
        }
        for (byte[] chunk : chunks) {
            Objects.checkFromIndexSize(0, length, chunk.length);
        }
    }

    private static void checkApart(byte[][] inputs, byte[][] outputs) {
        for (int i = 0; i < outputs.length; i++) {
            for (byte[] input : inputs) {
                checkApart(input, outputs[i]);
            }
            for (int earlier = 0; earlier < i; earlier++) {
                checkApart(outputs[earlier], outputs[i]);
            }
        }
    }

    @SuppressWarnings({"ArrayEquals", "ReferenceEquality"}) // Only the very same array is an error, not an equal one.
    private static void checkApart(byte[] other, byte[] output) {
        if (other == output && output.length > 0) {
            throw new IllegalArgumentException("an output array is also an input or another output");
        }
    }
}
