package org.curfs.erasure;

/**
 * The inner loop of all encoding and decoding: a multiply-and-add over byte arrays in GF(2^8). Kernels differ in speed
 * only, and are thread-safe.
 */
interface Kernel {
    String name();

    /**
     * Adds {@code factor} times a range of {@code source} to a range of {@code target}. The caller checks the bounds.
     */
    void multiplyAdd(byte factor, byte[] source, int sourceOffset, byte[] target, int targetOffset, int length);
}
