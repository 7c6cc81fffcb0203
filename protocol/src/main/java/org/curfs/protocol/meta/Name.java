package org.curfs.protocol.meta;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The name of a directory entry or an extended attribute, or the target of a link. Bytes in no encoding. */
public final class Name implements Comparable<Name> {
    private final byte[] bytes;

    private Name(byte[] bytes) {
        this.bytes = bytes;
    }

    /** Wraps the array without copying it, so the caller must not change it afterwards. */
    public static Name of(byte[] bytes) {
        return new Name(bytes);
    }

    public static Name of(String text) {
        return new Name(text.getBytes(StandardCharsets.UTF_8));
    }

    /** The name's own array, which the caller must not change. */
    public byte[] bytes() {
        return bytes;
    }

    public int length() {
        return bytes.length;
    }

    @Override
    public int compareTo(Name other) {
        return Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Name name && Arrays.equals(bytes, name.bytes);
    }

    @Override
    public int hashCode() {
        return Arrays.hashCode(bytes);
    }

    /** The name for display, with control characters escaped so that it cannot forge a line or drive a terminal. */
    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        new String(bytes, StandardCharsets.UTF_8)
                .codePoints()
                .forEach(c -> text.append(Character.isISOControl(c) ? "\\x%02x".formatted(c) : Character.toString(c)));
        return text.toString();
    }
}
