package org.curfs.erasure;

import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * Tests a kernel against {@link TableKernel} before it is used. A wrong kernel would write useless parity, and a scrub
 * with the same kernel would not notice.
 */
final class KernelCheck {
    /** A block, and the slice that {@link ReedSolomon} works in. */
    private static final int[] USUAL_LENGTHS = {4096, 8192};

    /** More than the widest vector, so that ranges start at every alignment. */
    private static final int OFFSETS = 67;

    private final Kernel kernel;
    private final byte[] source = new byte[8192 + 2 * OFFSETS];
    private final byte[] expected = new byte[source.length];
    private final byte[] actual;

    private KernelCheck(Kernel kernel) {
        this.kernel = kernel;
        SplittableRandom random = new SplittableRandom(0);
        random.nextBytes(source);
        random.nextBytes(expected);
        actual = expected.clone();
        // Wherever a range starts, its first 256 bytes have every value.
        for (int i = 0; i < GaloisField.SIZE + OFFSETS; i++) {
            source[i] = (byte) (i * 167);
        }
    }

    /** Tries every product, every length of a tail and every alignment, in a few milliseconds. */
    static boolean passes(Kernel kernel) {
        KernelCheck check = new KernelCheck(kernel);
        for (int factor = 0; factor < GaloisField.SIZE; factor++) {
            if (!check.agrees(factor, GaloisField.SIZE + factor % OFFSETS) || !check.agrees(factor, factor)) {
                return false;
            }
        }
        return Arrays.stream(USUAL_LENGTHS).allMatch(length -> check.agrees(0x8e, length));
    }

    /** The bytes around the range must stay as they are, too. */
    private boolean agrees(int factor, int length) {
        int from = factor % OFFSETS;
        int to = factor * 29 % OFFSETS;
        TableKernel.INSTANCE.multiplyAdd((byte) factor, source, from, expected, to, length);
        kernel.multiplyAdd((byte) factor, source, from, actual, to, length);
        return Arrays.equals(expected, actual);
    }
}
