package org.curfs.system.simulation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A file as a plain array, with what each change replaced. After a crash each byte must be as in one of the states
 * that the crash may have left.
 */
public final class FileModel {
    /** The size and a range of the bytes, as they were before a change. */
    private record Undo(int size, int offset, byte[] bytes) {}

    public final Durability versions = new Durability();
    private final List<Undo> history = new ArrayList<>();

    /** Zeros past the size. */
    private byte[] bytes = {};

    private int size;

    int size() {
        return size;
    }

    byte[] newest() {
        return Arrays.copyOf(bytes, size);
    }

    public void write(int offset, byte[] written) {
        remember(offset, offset + written.length);
        System.arraycopy(written, 0, bytes, offset, written.length);
        size = Math.max(size, offset + written.length);
    }

    public void truncate(int newSize) {
        remember(newSize, Math.max(newSize, size));
        Arrays.fill(bytes, newSize, Math.max(newSize, size), (byte) 0);
        size = newSize;
    }

    void punch(int offset, int length) {
        write(Math.min(offset, size), new byte[Math.clamp(size - offset, 0, length)]);
    }

    /** What a recovery showed is the truth from now on. */
    void restart(byte[] found) {
        history.clear();
        bytes = found.clone();
        size = found.length;
        versions.restart();
    }

    /** Checks the answer to a read against the states from one version on. */
    public void check(String what, int oldest, int offset, int length, byte[] found) {
        List<Undo> undos = history.subList(Math.max(0, history.size() - (versions.newest() - oldest)), history.size());
        int least = size;
        int most = size;
        for (Undo undo : undos) {
            least = Math.min(least, undo.size());
            most = Math.max(most, undo.size());
        }
        if (found.length < Math.clamp(least - offset, 0, length)
                || found.length > Math.clamp(most - offset, 0, length)) {
            throw new AssertionError("%s gave %d of %d bytes at %d, and the size is from %d to %d."
                    .formatted(what, found.length, length, offset, least, most));
        }
        if (found.length > 0 && !Arrays.equals(found, 0, found.length, bytes, offset, offset + found.length)) {
            checkEachByte(what, undos, offset, found);
        }
    }

    private void checkEachByte(String what, List<Undo> undos, int offset, byte[] found) {
        boolean[] explained = new boolean[found.length];
        explain(0, bytes, offset, found, explained);
        undos.forEach(undo -> explain(undo.offset(), undo.bytes(), offset, found, explained));
        for (int i = 0; i < found.length; i++) {
            if (!explained[i]) {
                throw new AssertionError("Byte %d of %s is %d; it should be %d, or as before one of %d changes."
                        .formatted(offset + i, what, found[i], bytes[offset + i], undos.size()));
            }
        }
    }

    private static void explain(int start, byte[] allowed, int offset, byte[] found, boolean[] explained) {
        int end = Math.min(start + allowed.length, offset + found.length);
        for (int at = Math.max(start, offset); at < end; at++) {
            explained[at - offset] |= allowed[at - start] == found[at - offset];
        }
    }

    private void remember(int from, int to) {
        if (to > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(to, 2 * bytes.length));
        }
        history.add(new Undo(size, from, Arrays.copyOfRange(bytes, from, to)));
        versions.advance();
    }
}
