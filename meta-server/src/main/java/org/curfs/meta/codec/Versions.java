package org.curfs.meta.codec;

import org.curfs.protocol.Fault;

/** The check at the head of every format. */
public final class Versions {
    private Versions() {}

    /** Takes every version from 1 to the known one. Checksums have passed by now, so another is a newer program's work and not damage. */
    public static void require(long found, int known) {
        if (found < 1 || found > known) {
            throw Fault.NOT_SUPPORTED.because("The pool's metadata has format version " + found
                    + ", and this program knows none after " + known + "; install a newer CURFS.");
        }
    }
}
