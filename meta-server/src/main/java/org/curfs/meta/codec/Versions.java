package org.curfs.meta.codec;

import org.curfs.protocol.Fault;

/** The check at the head of every format. */
public final class Versions {
    private Versions() {}

    /** Checksums have passed by now, so another version is a newer program's work and not damage. */
    public static void require(long found, int known) {
        if (found != known) {
            throw Fault.NOT_SUPPORTED.because("The pool's metadata has format version " + found
                    + ", and this program knows only version " + known + "; install a newer CURFS.");
        }
    }
}
