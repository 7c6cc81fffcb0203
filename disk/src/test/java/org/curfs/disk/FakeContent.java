package org.curfs.disk;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** The bytes of a fake file, in sparse pages that never change once made, so that images and copies share them. */
final class FakeContent implements FakeNode {
    static final int PAGE_BYTES = 4096;

    private static final int SECTOR_BYTES = 512;

    /** Takes space, unlike the two below. */
    private static final byte[] ZEROS = new byte[PAGE_BYTES];

    private static final byte[] HOLE = new byte[PAGE_BYTES];
    private static final byte[] GARBAGE = new byte[PAGE_BYTES];

    static {
        new SplittableRandom(1).nextBytes(GARBAGE);
    }

    private sealed interface Change {}

    /** The page as it was after bytes {@code from} to {@code to} of it were changed. */
    private record PageChange(long index, byte[] page, int from, int to) implements Change {}

    private record Growth(long size) implements Change {}

    private record Truncation(long size) implements Change {}

    /** One state of the file. Bytes past its size are zeros. */
    private static final class Image {
        /** Null stands for a hole. */
        byte[][] pages = {};

        long size;
        long usedPages;

        byte[] page(long index) {
            return index < pages.length && pages[(int) index] != null ? pages[(int) index] : HOLE;
        }

        void apply(Change change) {
            switch (change) {
                case PageChange written -> put(written.index(), written.page());
                case Growth growth -> size = Math.max(size, growth.size());
                case Truncation truncation -> truncate(truncation.size());
            }
        }

        void put(long index, byte[] page) {
            usedPages += (takesSpace(page) ? 1 : 0) - (takesSpace(page(index)) ? 1 : 0);
            if (index >= pages.length) {
                pages = Arrays.copyOf(pages, Math.toIntExact(2 * index + 8));
            }
            pages[(int) index] = page;
        }

        void truncate(long newSize) {
            size = newSize;
            for (long index = Math.ceilDiv(size, PAGE_BYTES); index < pages.length; index++) {
                put(index, HOLE);
            }
            byte[] last = page(size / PAGE_BYTES);
            if (last != HOLE) {
                put(size / PAGE_BYTES, Arrays.copyOf(Arrays.copyOf(last, (int) (size % PAGE_BYTES)), PAGE_BYTES));
            }
        }

        void become(Image other) {
            pages = other.pages.clone();
            size = other.size;
            usedPages = other.usedPages;
        }
    }

    private final Image visible = new Image();
    private final Image durable = new Image();
    private final List<Change> unsynced = new ArrayList<>();

    long size() {
        return visible.size;
    }

    @Override
    public long usedPages() {
        return visible.usedPages;
    }

    void read(long position, byte[] target, int offset, int length) {
        for (int done = 0; done < length; ) {
            int from = (int) ((position + done) % PAGE_BYTES);
            int count = Math.min(length - done, PAGE_BYTES - from);
            System.arraycopy(visible.page((position + done) / PAGE_BYTES), from, target, offset + done, count);
            done += count;
        }
    }

    /** Writes until it would need more than {@code freePages}, and answers whether it wrote everything. */
    boolean write(long position, byte[] source, int offset, int length, long freePages) {
        long maxPages = usedPages() + freePages;
        for (int done = 0; done < length; ) {
            long index = (position + done) / PAGE_BYTES;
            int from = (int) ((position + done) % PAGE_BYTES);
            int count = Math.min(length - done, PAGE_BYTES - from);
            if (!takesSpace(visible.page(index)) && usedPages() >= maxPages) {
                return false;
            }
            byte[] page = ZEROS;
            if (!Arrays.equals(source, offset + done, offset + done + count, ZEROS, 0, PAGE_BYTES)) {
                page = visible.page(index).clone();
                System.arraycopy(source, offset + done, page, from, count);
            }
            record(new PageChange(index, page, from, from + count));
            done += count;
            if (position + done > size()) {
                record(new Growth(position + done));
            }
        }
        return true;
    }

    boolean allocate(long position, long length, long freePages) {
        long maxPages = usedPages() + freePages;
        for (long index = position / PAGE_BYTES; length > 0 && index * PAGE_BYTES < position + length; index++) {
            byte[] page = visible.page(index);
            if (!takesSpace(page)) {
                if (usedPages() >= maxPages) {
                    return false;
                }
                record(new PageChange(index, page == HOLE ? ZEROS : page.clone(), 0, PAGE_BYTES));
            }
        }
        return true;
    }

    void discard(long position, long length, boolean leaveGarbage) {
        long end = Math.min(position + length, (long) Math.ceilDiv(size(), PAGE_BYTES) * PAGE_BYTES);
        for (long at = position; at < end; at = (at / PAGE_BYTES + 1) * PAGE_BYTES) {
            long index = at / PAGE_BYTES;
            int from = (int) (at % PAGE_BYTES);
            int to = (int) Math.min(PAGE_BYTES, end - index * PAGE_BYTES);
            byte[] filler = leaveGarbage && index * PAGE_BYTES + to <= size() ? GARBAGE : HOLE;
            if (to - from == PAGE_BYTES) {
                record(new PageChange(index, filler, from, to));
            } else if (takesSpace(visible.page(index))) {
                byte[] page = visible.page(index).clone();
                System.arraycopy(filler, from, page, from, to - from);
                record(new PageChange(index, page, from, to));
            }
        }
    }

    void truncate(long size) {
        record(new Truncation(size));
    }

    void sync() {
        unsynced.forEach(durable::apply);
        unsynced.clear();
    }

    /** Flips the bits of a byte in every state that the file is in or may fall back to. */
    void rot(long position) {
        long index = position / PAGE_BYTES;
        visible.put(index, flipped(visible.page(index), position));
        if (position < durable.size) {
            durable.put(index, flipped(durable.page(index), position));
        }
        unsynced.replaceAll(change ->
                change instanceof PageChange(long at, byte[] page, int from, int to) && at == index
                        ? new PageChange(index, flipped(page, position), from, to)
                        : change);
    }

    @Override
    public void cutPower(RandomGenerator random) {
        if (unsynced.isEmpty()) {
            return;
        }
        double survival = FakeNode.survival(random);
        boolean tearsPages = random.nextBoolean();
        for (Change change : unsynced) {
            if (tearsPages && change instanceof PageChange written) {
                tear(written, survival, random);
            } else if (random.nextDouble() < survival) {
                durable.apply(change);
            }
        }
        unsynced.clear();
        durable.truncate(durable.size);
        visible.become(durable);
    }

    FakeContent copy() {
        FakeContent copy = new FakeContent();
        copy.visible.become(visible);
        copy.durable.become(durable);
        copy.unsynced.addAll(unsynced);
        return copy;
    }

    private void tear(PageChange change, double survival, RandomGenerator random) {
        byte[] before = durable.page(change.index());
        byte[] page = before.clone();
        for (int at = change.from() & -SECTOR_BYTES; at < change.to(); at += SECTOR_BYTES) {
            if (random.nextDouble() < survival) {
                System.arraycopy(change.page(), at, page, at, SECTOR_BYTES);
            }
        }
        if (Arrays.equals(page, change.page())) {
            durable.put(change.index(), change.page());
        } else if (!Arrays.equals(page, before)) {
            durable.put(change.index(), page);
        }
    }

    private void record(Change change) {
        visible.apply(change);
        unsynced.add(change);
    }

    private static byte[] flipped(byte[] page, long position) {
        byte[] copy = page.clone();
        copy[(int) (position % PAGE_BYTES)] ^= (byte) 0xFF;
        return copy;
    }

    private static boolean takesSpace(byte[] page) {
        return page != HOLE && page != GARBAGE;
    }
}
