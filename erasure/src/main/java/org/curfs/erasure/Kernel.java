package org.curfs.erasure;

/** The one hot loop that all coding is made of. Kernels differ in speed only, and are thread-safe. */
interface Kernel {
    String name();

    /** Adds {@code factor} times a range of {@code source} to a range of {@code target}. The caller checks the bounds. */
    void multiplyAdd(byte factor, byte[] source, int sourceOffset, byte[] target, int targetOffset, int length);
}
