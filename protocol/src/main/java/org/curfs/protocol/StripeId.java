package org.curfs.protocol;

import java.util.HexFormat;

/**
 * The permanent identifier of a stripe. The upper half is the session that made it, so an id needs no commit of its
 * own, and a chunk that the metadata does not know is garbage as soon as that session has ended.
 */
public record StripeId(long value) implements Comparable<StripeId> {
    public static StripeId of(SessionId session, int serial) {
        return new StripeId((long) session.value() << 32 | Integer.toUnsignedLong(serial));
    }

    public SessionId session() {
        return new SessionId((int) (value >>> 32));
    }

    @Override
    public int compareTo(StripeId other) {
        return Long.compare(value, other.value);
    }

    @Override
    public String toString() {
        return HexFormat.of().toHexDigits(value);
    }
}
