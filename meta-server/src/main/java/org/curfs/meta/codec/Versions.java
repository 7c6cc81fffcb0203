package org.curfs.meta.codec;

import org.curfs.protocol.Fault;

/** Checks the version number with which each stored format of the metadata begins. */
public final class Versions {
    private Versions() {}

    /**
     * Accepts every version from 1 to the known one. The checksums have passed by now, so any other version was written
     * by a newer program and is not damage.
     */
    public static void require(long found, int known) {
        if (found < 1 || found > known) {
            throw Fault.NOT_SUPPORTED.because("The pool's metadata has format version " + found
                    + ", and this program knows none after " + known + "; install a newer CURFS.");
        }
    }
}
