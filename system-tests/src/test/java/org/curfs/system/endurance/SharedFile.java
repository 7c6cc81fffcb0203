package org.curfs.system.endurance;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.stream.Collectors;

/**
 * What a file that several processes change must hold. They lock the bytes that they use, so the changes to each byte
 * have an order. After a crash or an error, a byte may have any value that it has had since its last durable change.
 */
final class SharedFile {
    static final int MOST_BYTES = 16 << 20;

    private static final int REMEMBERED_CHANGES = 4000;

    /** Bytes that one process has to itself, or is waiting for. */
    final class Lock implements AutoCloseable {
        private final int start;
        private final int end;

        private Lock(int start, int end) {
            this.start = start;
            this.end = end;
        }

        @Override
        public void close() {
            synchronized (SharedFile.this) {
                locks.remove(this);
                SharedFile.this.notifyAll();
            }
        }
    }

    /** One call's effect, from before the call is made. */
    static final class Change {
        private final Object author;
        private final int offset;
        private final byte[] before;
        private final int sizeBefore;

        /** The file has at least this size once the call has succeeded. */
        private final int reach;

        private boolean made;
        private boolean failed;
        private boolean durable;

        private Change(Object author, int offset, byte[] before, int sizeBefore, int reach) {
            this.author = author;
            this.offset = offset;
            this.before = before;
            this.sizeBefore = sizeBefore;
            this.reach = reach;
        }
    }

    private record Note(int start, int end, String text) {}

    final String name;

    /** Zeros past the size. */
    private final byte[] bytes = new byte[MOST_BYTES];

    private final List<Lock> locks = new ArrayList<>();

    /** Oldest first, from the oldest that is not durable. */
    private final Deque<Change> changes = new ArrayDeque<>();

    private final Deque<Note> history = new ArrayDeque<>();
    private int size;
    private int certainSize;

    SharedFile(String name) {
        this.name = name;
    }

    /** Locks are granted in the order of asking, so one for the whole file gets its turn. */
    synchronized Lock lock(int start, int end) throws InterruptedException {
        Lock lock = new Lock(start, end);
        locks.add(lock);
        while (locks.subList(0, locks.indexOf(lock)).stream()
                .anyMatch(other -> other.start < end && start < other.end)) {
            wait();
        }
        return lock;
    }

    /** Without the calls that are under way. It falls only under a lock on the whole file. */
    synchronized int certainSize() {
        return certainSize;
    }

    synchronized byte[] content() {
        return Arrays.copyOf(bytes, size);
    }

    /** Sets some bytes, and makes the file at least as long as {@code reach}. */
    synchronized Change write(Object author, Object how, int offset, byte[] written, int reach) {
        Change change = begin(author, how, offset, offset + written.length, reach);
        System.arraycopy(written, 0, bytes, offset, written.length);
        size = Math.max(size, reach);
        return change;
    }

    synchronized Change truncate(Object author, int newSize) {
        int end = Math.max(size, newSize);
        Change change = begin(author, "TRUNCATE", newSize, end, newSize);
        Arrays.fill(bytes, newSize, end, (byte) 0);
        size = newSize;
        certainSize = Math.min(certainSize, newSize);
        return change;
    }

    synchronized void succeeded(Change change) {
        change.made = true;
        certainSize = Math.max(certainSize, change.reach);
    }

    /** An error may be the only word that some earlier change was lost, so no later sync vouches for any of them. */
    synchronized void failed() {
        changes.forEach(change -> change.failed = true);
        remember(0, MOST_BYTES, "an error");
    }

    /** What a sync that begins now covers. */
    synchronized List<Change> made() {
        return changes.stream().filter(change -> change.made).toList();
    }

    synchronized void synced(List<Change> covered) {
        covered.forEach(change -> change.durable |= !change.failed);
        while (!changes.isEmpty() && changes.getFirst().durable) {
            changes.removeFirst();
        }
    }

    static List<Change> by(Object author, List<Change> changes) {
        return changes.stream().filter(change -> change.author == author).toList();
    }

    /** With nothing in doubt, a read gives the newest bytes, and all that lie within the file. */
    synchronized void requireNewest(Object how, int offset, int length, byte[] found) {
        int expected = Math.clamp(size - offset, 0, length);
        if (found.length != expected) {
            throw new AssertionError("%s of %s at %d gave %d bytes, and not %d.%s"
                    .formatted(how, name, offset, found.length, expected, historyOf(offset + found.length)));
        }
        int wrong = Arrays.mismatch(found, 0, expected, bytes, offset, offset + expected);
        if (wrong >= 0) {
            throw wrongByte(how, offset, found, wrong);
        }
    }

    /** Bytes that were not found count as zeros, so a file that ends before a durable byte fails too. */
    synchronized void requirePossible(Object how, int offset, int length, byte[] read) {
        byte[] found = Arrays.copyOf(read, length);
        boolean[] explained = new boolean[length];
        boolean[] settled = new boolean[length];
        for (Change change : changes.reversed()) {
            int end = Math.min(offset + length, change.offset + change.before.length);
            for (int at = Math.max(offset, change.offset); at < end; at++) {
                settled[at - offset] |= change.durable;
                explained[at - offset] |=
                        !settled[at - offset] && change.before[at - change.offset] == found[at - offset];
            }
        }
        for (int at = 0; at < length; at++) {
            if (found[at] != bytes[offset + at] && !explained[at]) {
                throw wrongByte(how, offset, found, at);
            }
        }
    }

    /** Takes the whole file as a new mount has it after a crash. That stands from then on. */
    synchronized void settle(byte[] found) {
        IntSummaryStatistics sizes = changes.stream()
                .filter(change -> !change.durable)
                .mapToInt(change -> change.sizeBefore)
                .summaryStatistics();
        sizes.accept(size);
        if (found.length < sizes.getMin() || found.length > sizes.getMax()) {
            throw new AssertionError("After the crash %s has %d bytes, and not from %d to %d.%s"
                    .formatted(name, found.length, sizes.getMin(), sizes.getMax(), historyOf(found.length)));
        }
        requirePossible("A read after the crash", 0, sizes.getMax(), found);
        Arrays.fill(bytes, (byte) 0);
        System.arraycopy(found, 0, bytes, 0, found.length);
        size = found.length;
        certainSize = size;
        changes.clear();
        remember(0, MOST_BYTES, "a crash left " + size + " bytes");
    }

    private Change begin(Object author, Object how, int start, int end, int reach) {
        Change change = new Change(author, start, Arrays.copyOfRange(bytes, start, end), size, reach);
        changes.add(change);
        remember(start, Math.max(end, reach), how + " " + start + ".." + end + " of " + size);
        return change;
    }

    private void remember(int start, int end, String text) {
        history.add(new Note(start, end, "%tT.%<tL %s".formatted(System.currentTimeMillis(), text)));
        if (history.size() > REMEMBERED_CHANGES) {
            history.removeFirst();
        }
    }

    private AssertionError wrongByte(Object how, int offset, byte[] found, int first) {
        int last = Math.min(found.length, MOST_BYTES - offset) - 1;
        while (found[last] == bytes[offset + last]) {
            last--;
        }
        return new AssertionError("%s of %s gave %d and not %d at %d; the last byte that differs is at %d.%s"
                .formatted(
                        how,
                        name,
                        found[first],
                        bytes[offset + first],
                        offset + first,
                        offset + last,
                        historyOf(offset + first)));
    }

    private String historyOf(int position) {
        return history.reversed().stream()
                .filter(note ->
                        note.start < position + MixedLoad.PAGE_BYTES && position - MixedLoad.PAGE_BYTES < note.end)
                .limit(15)
                .map(Note::text)
                .collect(Collectors.joining("\n", " Near it, newest first:\n", ""));
    }
}
