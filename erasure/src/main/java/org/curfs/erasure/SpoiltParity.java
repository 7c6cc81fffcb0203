package org.curfs.erasure;

import java.util.Arrays;
import org.curfs.common.Internal;

/**
 * Recognises the corrupt parity that CURFS 0.1.0 wrote when it ran with ISA-L 2.32 on a CPU with GFNI. That library
 * took the first eight bytes of a factor's nibble table, which are its products with 0 to 7, for a bit matrix. The
 * matrix has rank three, so every result is one of eight values, and the data cannot be had back from it.
 */
@Internal
public final class SpoiltParity {
    private static final int RESULTS = 8;
    private static final byte[][] PRODUCTS = new byte[GaloisField.SIZE][GaloisField.SIZE];

    /** For each byte, a bit of its own if it is one of the eight results, or else the bit above those. */
    private static final int[] RESULT_BITS = new int[GaloisField.SIZE];

    static {
        for (int factor = 0; factor < GaloisField.SIZE; factor++) {
            for (int row = 0; row < Byte.SIZE; row++) {
                int mask = GaloisField.multiply((byte) factor, (byte) row) & 0xff;
                for (int value = 0; value < GaloisField.SIZE; value++) {
                    PRODUCTS[factor][value] |= (byte) ((Integer.bitCount(mask & value) & 1) << (7 - row));
                }
            }
        }
        Arrays.fill(RESULT_BITS, 1 << RESULTS);
        for (int value = 0; value < RESULTS; value++) {
            RESULT_BITS[PRODUCTS[1][value] & 0xff] = 1 << value;
        }
    }

    private SpoiltParity() {}

    /** The parity chunk, from 0 to m-1, that this library made of a range of the k data chunks. */
    public static byte[] encode(int parityIndex, byte[][] data, int offset, int length) {
        int k = data.length;
        Matrix generator = Matrix.generator(k, parityIndex + 1);
        byte[] parity = new byte[length];
        for (int lane = 0; lane < k; lane++) {
            byte[] products = PRODUCTS[generator.get(k + parityIndex, lane) & 0xff];
            for (int i = 0; i < length; i++) {
                parity[i] ^= products[data[lane][offset + i] & 0xff];
            }
        }
        return parity;
    }

    /**
     * Whether every byte of a range is one of the eight results. That is true of all that this library encoded or
     * decoded.
     */
    public static boolean hasOnlyResults(byte[] bytes, int offset, int length) {
        return resultsIn(bytes, offset, length) < 1 << RESULTS;
    }

    /** Whether it also has each of the eight, which other bytes hardly ever do. */
    public static boolean hasAllResults(byte[] bytes, int offset, int length) {
        return resultsIn(bytes, offset, length) == (1 << RESULTS) - 1;
    }

    private static int resultsIn(byte[] bytes, int offset, int length) {
        int seen = 0;
        for (int i = 0; i < length && seen < 1 << RESULTS; i++) {
            seen |= RESULT_BITS[bytes[offset + i] & 0xff];
        }
        return seen;
    }
}
