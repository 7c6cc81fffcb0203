package org.curfs.erasure;

/**
 * Identifies the matrix that computes some chunks from k others. Bit i of a set stands for chunk i, and rows and
 * columns are in the order of the bits. The generator's rows depend on k alone, which is the number of sources, so the
 * code need not be named.
 */
record MatrixKey(int sources, int wanted) {
    /** An allowance for the JVM's headers and references, for each entry of the cache and for each row. */
    private static final int ENTRY_OVERHEAD_BYTES = 160;

    private static final int ROW_OVERHEAD_BYTES = 24;

    int column(int sourceChunk) {
        return rank(sources, sourceChunk);
    }

    int row(int wantedChunk) {
        return rank(wanted, wantedChunk);
    }

    /** sources = S × data and wanted = W × data, for rows S and W of the generator; so wanted = W × S⁻¹ × sources. */
    Matrix compute(Matrix generator) {
        Matrix wantedFromData = generator.selectRows(chunks(wanted));
        return paritySources() == 0
                ? wantedFromData
                : wantedFromData.times(generator.selectRows(chunks(sources)).inverse());
    }

    int bytes() {
        return ENTRY_OVERHEAD_BYTES + Integer.bitCount(wanted) * (ROW_OVERHEAD_BYTES + k());
    }

    /** Elimination skips zeros, so only the rows of parity sources cost much. */
    long cost() {
        return (long) k() * (2L * k() * paritySources() + Integer.bitCount(wanted));
    }

    private int k() {
        return Integer.bitCount(sources);
    }

    private int paritySources() {
        return Integer.bitCount(sources >>> k());
    }

    private static int rank(int set, int chunk) {
        return Integer.bitCount(set & ((1 << chunk) - 1));
    }

    private static int[] chunks(int set) {
        int[] chunks = new int[Integer.bitCount(set)];
        for (int i = 0, rest = set; rest != 0; i++, rest &= rest - 1) {
            chunks[i] = Integer.numberOfTrailingZeros(rest);
        }
        return chunks;
    }
}
