package org.curfs.protocol.meta;

import java.util.Locale;
import org.curfs.protocol.chunk.Scheme;

/**
 * A file's class by access pattern, which selects how its writes are logged. It is not a permission. The label changes
 * speed and space, never the bytes. The metadata refers to the order.
 */
public enum Label {
    READ_WRITE,
    WRITE_ONLY,
    READ_ONLY;

    /** The label for a period in which the file was read, written, or both. */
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
