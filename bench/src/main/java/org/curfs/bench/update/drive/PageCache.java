package org.curfs.bench.update.drive;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;

/** Which pages of a disk are in memory. It turns reads, writes and syncs of files into accesses of the drive. */
final class PageCache {
    static final int PAGE_BYTES = 4096;

    /** How many writes go to the drive before another thread gets a turn, as with Linux's deadline scheduler. */
    private static final int WRITES_IN_TURN = 16;

    private static final long FILE_SYSTEM_JOURNAL = Drive.CAPACITY_BYTES / 2;

    private record Page(ModelFile file, int index) {}

    private final SequencedSet<Page> leastRecentFirst = new LinkedHashSet<>();
    private final long capacityPages;
    private List<List<Drive.Access>> turns = new ArrayList<>();

    PageCache(long capacityBytes) {
        capacityPages = capacityBytes / PAGE_BYTES;
    }

    /** The accesses since the last call. Those of one inner list are queued together. */
    List<List<Drive.Access>> takeTurns() {
        List<List<Drive.Access>> taken = turns;
        turns = new ArrayList<>();
        return taken;
    }

    /** Holes are not read. */
    void read(ModelFile file, int firstPage, int endPage) {
        BitSet missing = new BitSet();
        for (int index = firstPage; index < endPage; index++) {
            if (file.isStored(index) && !use(file, index)) {
                missing.set(index);
            }
        }
        queue(file, missing, false);
    }

    void write(ModelFile file, int index) {
        use(file, index);
        file.dirty.set(index);
    }

    void writeBack(ModelFile file) {
        queue(file, file.dirty, true);
        file.dirty.clear();
    }

    /** The file system commits its own journal when a sync finds new blocks, sizes or names. */
    void commitMetadata() {
        turns.add(List.of(new Drive.Access(FILE_SYSTEM_JOURNAL, 2 * PAGE_BYTES, true)));
    }

    void dropCleanPages() {
        leastRecentFirst.removeIf(page -> !page.file().dirty.get(page.index()));
    }

    /** Answers whether the page was in memory. It is now. */
    private boolean use(ModelFile file, int index) {
        int before = leastRecentFirst.size();
        leastRecentFirst.addLast(new Page(file, index));
        boolean hit = leastRecentFirst.size() == before;
        if (leastRecentFirst.size() > capacityPages) {
            Page evicted = leastRecentFirst.removeFirst();
            if (evicted.file().dirty.get(evicted.index())) {
                writeBack(evicted.file());
            }
        }
        return hit;
    }

    private void queue(ModelFile file, BitSet pages, boolean write) {
        List<Drive.Access> runs = new ArrayList<>();
        int first = pages.nextSetBit(0);
        while (first >= 0) {
            int end = pages.nextClearBit(first);
            runs.add(
                    new Drive.Access(file.start + (long) first * PAGE_BYTES, (long) (end - first) * PAGE_BYTES, write));
            first = pages.nextSetBit(end);
        }
        for (int from = 0; from < runs.size(); from += WRITES_IN_TURN) {
            turns.add(runs.subList(from, Math.min(runs.size(), from + WRITES_IN_TURN)));
        }
    }
}
