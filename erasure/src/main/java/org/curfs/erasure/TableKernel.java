package org.curfs.erasure;

/**
 * The plain Java kernel, with one table look-up for each byte. It runs anywhere, and finishes the ranges that are too
 * short for the other kernels.
 */
final class TableKernel implements Kernel {
    static final String NAME = "tables";
    static final TableKernel INSTANCE = new TableKernel();

    private final byte[][] products = new byte[GaloisField.SIZE][GaloisField.SIZE];

    private TableKernel() {
        for (int a = 0; a < GaloisField.SIZE; a++) {
            for (int b = 0; b < GaloisField.SIZE; b++) {
                products[a][b] = GaloisField.multiply((byte) a, (byte) b);
            }
        }
    }

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public void multiplyAdd(byte factor, byte[] source, int sourceOffset, byte[] target, int targetOffset, int length) {
        byte[] multiples = products[factor & 0xff];
        for (int i = 0; i < length; i++) {
            target[targetOffset + i] ^= multiples[source[sourceOffset + i] & 0xff];
        }
    }
}
