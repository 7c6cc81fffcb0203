package org.curfs.erasure;

/** Arithmetic in GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, which is ISA-L's field. Addition is XOR. */
final class GaloisField {
    static final int SIZE = 256;

    /** The entries in one half of a {@link #nibbleProducts nibble table}. */
    static final int NIBBLE_VALUES = 16;

    private static final int POLYNOMIAL = 0x11d;
    private static final int ORDER = SIZE - 1;

    /** Powers of the generator 2, twice over, so that a sum of two logarithms needs no reduction. */
    private static final byte[] POWERS = new byte[2 * ORDER];

    private static final int[] LOGARITHMS = new int[SIZE];

    static {
        int power = 1;
        for (int exponent = 0; exponent < ORDER; exponent++) {
            POWERS[exponent] = (byte) power;
            POWERS[exponent + ORDER] = (byte) power;
            LOGARITHMS[power] = exponent;
            power <<= 1;
            if (power >= SIZE) {
                power ^= POLYNOMIAL;
            }
        }
    }

    private GaloisField() {}

    static byte multiply(byte a, byte b) {
        return a == 0 || b == 0 ? 0 : POWERS[LOGARITHMS[a & 0xff] + LOGARITHMS[b & 0xff]];
    }

    static byte inverse(byte a) {
        if (a == 0) {
            throw new ArithmeticException("zero has no inverse");
        }
        return POWERS[ORDER - LOGARITHMS[a & 0xff]];
    }

    /**
     * For each factor in turn, its products with every low nibble and then with every high nibble. Multiplication
     * distributes over XOR, so two 16-entry look-ups give any product, and SIMD units do those many at a time.
     *
     * @param halfBytes the size of each half, which is filled by repeating its 16 entries
     */
    static byte[] nibbleProducts(int halfBytes) {
        byte[] tables = new byte[SIZE * 2 * halfBytes];
        for (int factor = 0; factor < SIZE; factor++) {
            int low = factor * 2 * halfBytes;
            for (int i = 0; i < halfBytes; i++) {
                int nibble = i % NIBBLE_VALUES;
                tables[low + i] = multiply((byte) factor, (byte) nibble);
                tables[low + halfBytes + i] = multiply((byte) factor, (byte) (nibble << 4));
            }
        }
        return tables;
    }
}
