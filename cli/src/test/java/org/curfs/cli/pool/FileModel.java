package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * A file as plain byte arrays: every state that it has had since the last one known to be durable. After a crash each
 * byte must be as in one of the states that the crash may have left.
 */
final class FileModel {
    private final NavigableMap<Integer, byte[]> states = new TreeMap<>(Map.of(0, new byte[0]));
    private int acknowledged;
    private int closed;
    private int durable;

    byte[] newest() {
        return states.lastEntry().getValue();
    }

    int version() {
        return states.lastKey();
    }

    int acknowledged() {
        return acknowledged;
    }

    void write(int offset, byte[] bytes) {
        byte[] next = Arrays.copyOf(newest(), Math.max(newest().length, offset + bytes.length));
        System.arraycopy(bytes, 0, next, offset, bytes.length);
        states.put(version() + 1, next);
    }

    void truncate(int size) {
        states.put(version() + 1, Arrays.copyOf(newest(), size));
    }

    void punch(int offset, int length) {
        write(Math.min(offset, newest().length), new byte[Math.clamp(newest().length - offset, 0, length)]);
    }

    void acknowledge() {
        acknowledged = version();
    }

    void closedAt(int version) {
        closed = Math.max(closed, version);
    }

    void durableAt(int version) {
        durable = Math.max(durable, version);
        closedAt(version);
    }

    /** The oldest state that may be found after a crash. */
    int survivor(boolean powerCut) {
        return powerCut ? durable : closed;
    }

    /** What a recovery showed is the truth from now on. */
    void restart(byte[] found) {
        int next = version() + 1;
        states.clear();
        states.put(next, found);
        acknowledge();
        durableAt(next);
    }

    /** Checks the answer to a read against the states from one on. */
    void check(String what, int oldest, int offset, int length, byte[] found) {
        List<byte[]> allowed = List.copyOf(states.tailMap(oldest, true).values());
        var lengths = allowed.stream()
                .mapToInt(state -> Math.clamp(state.length - offset, 0, length))
                .summaryStatistics();
        assertThat(found.length)
                .as("the length of %s at %d", what, offset)
                .isBetween(lengths.getMin(), lengths.getMax());
        byte[] likely = allowed.getLast();
        for (int i = 0; i < found.length; i++) {
            if (byteOf(likely, offset + i) != found[i]) {
                likely = stateWith(allowed, offset + i, found[i], what);
            }
        }
    }

    private static byte[] stateWith(List<byte[]> allowed, int position, byte value, String what) {
        return allowed.stream()
                .filter(state -> byteOf(state, position) == value)
                .findFirst()
                .orElseThrow(() -> new AssertionError("Byte %d of %s is %d, not one of %s."
                        .formatted(
                                position,
                                what,
                                value,
                                allowed.stream()
                                        .map(state -> byteOf(state, position))
                                        .distinct()
                                        .toList())));
    }

    private static byte byteOf(byte[] state, int position) {
        return position < state.length ? state[position] : 0;
    }
}
