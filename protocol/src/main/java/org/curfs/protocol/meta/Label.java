package org.curfs.protocol.meta;

import java.util.Locale;
import org.curfs.protocol.chunk.Scheme;

/** How a file is used. It changes speed and space, never the bytes. The metadata refers to the order. */
public enum Label {
    READ_WRITE,
    WRITE_ONLY,
    READ_ONLY;

    /** The label of a time with some use. */
    public static Label of(boolean read, boolean written) {
        if (!written) {
            return READ_ONLY;
        }
        return read ? READ_WRITE : WRITE_ONLY;
    }

    public Scheme scheme() {
        return this == READ_WRITE ? Scheme.OPL : Scheme.OFL;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
