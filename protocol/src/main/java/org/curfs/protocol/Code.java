package org.curfs.protocol;

/** An erasure code of k data chunks and m parity chunks. */
public record Code(int k, int m) {
    public static final int MAX_K = 20;
    public static final int MAX_M = 8;

    public Code {
        if (k < 1 || k > MAX_K || m < 1 || m > MAX_M) {
            throw new IllegalArgumentException("The code " + k + "+" + m + " is not between 1+1 and 20+8.");
        }
    }

    public int width() {
        return k + m;
    }

    @Override
    public String toString() {
        return k + "+" + m;
    }
}
