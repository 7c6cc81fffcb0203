package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** What a file must hold. A change is noted before it is made, and stays in doubt until it is acknowledged. */
final class ExpectedBytes {
    /** Bytes as they were before a change that is in doubt. */
    private record Earlier(int offset, byte[] bytes) {
        boolean has(int position, byte value) {
            return position >= offset && position < offset + bytes.length && bytes[position - offset] == value;
        }
    }

    private final List<Earlier> earlier = new ArrayList<>();

    /** Zeros past the size. */
    private byte[] bytes = {};

    private int size;
    private int leastSize;
    private int mostSize;
    private boolean mayBeAbsent = true;

    int size() {
        return size;
    }

    byte[] range(int offset, int length) {
        return Arrays.copyOfRange(bytes, offset, offset + length);
    }

    void write(int offset, byte[] written) {
        resize(Math.max(size, offset + written.length));
        earlier.add(new Earlier(offset, range(offset, written.length)));
        System.arraycopy(written, 0, bytes, offset, written.length);
    }

    void resize(int newSize) {
        if (newSize > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(newSize, bytes.length * 3 / 2));
        } else if (newSize < size) {
            earlier.add(new Earlier(newSize, range(newSize, size - newSize)));
            Arrays.fill(bytes, newSize, size, (byte) 0);
        }
        size = newSize;
        leastSize = Math.min(leastSize, size);
        mostSize = Math.max(mostSize, size);
    }

    void remove() {
        mayBeAbsent = true;
    }

    boolean mayBeAbsent() {
        return mayBeAbsent;
    }

    void acknowledge() {
        earlier.clear();
        leastSize = size;
        mostSize = size;
        mayBeAbsent = false;
    }

    /** With no crash since the last change, nothing is in doubt. */
    void require(byte[] found, Object file) {
        assertThat(found.length).as("size of %s", file).isEqualTo(size);
        assertThat(Arrays.mismatch(found, 0, size, bytes, 0, size))
                .as("first wrong byte of %s", file)
                .isEqualTo(-1);
    }

    /** After a crash, a byte in doubt may be old or new. What is found stands from then on. */
    void settle(byte[] found, Object file) {
        assertThat(found.length).as("size of %s", file).isBetween(leastSize, mostSize);
        for (int at = 0; at < found.length; at++) {
            int same = Arrays.mismatch(found, at, found.length, bytes, at, found.length);
            if (same < 0) {
                break;
            }
            at += same;
            if (!wasEarlier(at, found[at])) {
                throw new AssertionError("Byte %d of %s (%d bytes) is %d, and %d was acknowledged."
                        .formatted(at, file, found.length, found[at], bytes[at]));
            }
        }
        bytes = found;
        size = found.length;
        acknowledge();
    }

    private boolean wasEarlier(int position, byte value) {
        for (Earlier each : earlier) {
            if (each.has(position, value)) {
                return true;
            }
        }
        return false;
    }
}
