package org.curfs.meta.table;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a mount has loaded, end to end in pages, behind a hash index. It is ready at once, and takes some 20
 * bytes for a row beside its key and value. The room of a removed row comes back only with its whole page, so this is
 * no place for rows that keep changing.
 *
 * <pre>
 * row:  0 length of the key   2 length of the value, with the top bit set once removed   4 key, then value
 * slot: the key's hash in the high half, the row's address in the low half; 0 is free
 * </pre>
 */
final class PackedRows {
    private static final int PAGE_BYTES = 64 * 1024;
    private static final int HEADER_BYTES = 4;
    private static final int ALIGNMENT = 4;
    private static final int ADDRESSES_PER_PAGE = PAGE_BYTES / ALIGNMENT;
    private static final int MAX_PAGES = Integer.MAX_VALUE / ADDRESSES_PER_PAGE;
    private static final int MAX_SLOTS = 1 << 30;
    private static final int REMOVED = 0x8000;
    private static final ByteBuffer NO_PAGE = ByteBuffer.allocate(0);

    /**
     * A random seed, so that nobody can choose names that collide. Rows are visited by page, so it affects no result.
     */
    private final long seed = ThreadLocalRandom.current().nextLong();

    /** Each is filled up to its position. There is no page 0, so that no address is 0. */
    private final List<ByteBuffer> pages = new ArrayList<>(List.of(NO_PAGE));

    private long[] slots = new long[64];
    private int usedSlots;
    private long rows;

    /** Every row before this offset of this page has been removed. */
    private int firstPage;

    private int firstOffset;

    boolean isEmpty() {
        return rows == 0;
    }

    byte @Nullable [] get(Key key) {
        if (rows == 0) {
            return null;
        }
        int address = (int) slots[find(key, hash(key))];
        return isLive(address) ? value(page(address), offset(address)) : null;
    }

    /** Adds or replaces a row. If it is too large, or there are too many, the key is left without one. */
    boolean put(Key key, byte[] value) {
        int hash = hash(key);
        int slot = find(key, hash);
        int old = (int) slots[slot];
        int keyBytes = key.bytes().length;
        if (isLive(old) && valueBytes(page(old), offset(old)) == value.length) {
            page(old).put(offset(old) + HEADER_BYTES + keyBytes, value);
            return true;
        }
        remove(old);
        if (Math.max(keyBytes, value.length) > Shelf.MAX_VALUE_BYTES
                || pages.size() == MAX_PAGES
                || usedSlots > MAX_SLOTS / 2) {
            return false;
        }
        slots[slot] = ((long) hash << Integer.SIZE) | append(key.bytes(), value);
        rows++;
        if (old == 0 && ++usedSlots > slots.length / 4 * 3) {
            growIndex();
        }
        return true;
    }

    /** Whether the row was here. */
    boolean remove(Key key) {
        return rows > 0 && remove((int) slots[find(key, hash(key))]);
    }

    /** The oldest row, of which there must be one. The pages before it are given up. */
    Map.Entry<Key, byte[]> first() {
        while (true) {
            ByteBuffer page = pages.get(firstPage);
            if (firstOffset >= page.position()) {
                pages.set(firstPage++, NO_PAGE);
                firstOffset = 0;
            } else if (isRemoved(page, firstOffset)) {
                firstOffset = next(page, firstOffset);
            } else {
                return Map.entry(key(page, firstOffset), value(page, firstOffset));
            }
        }
    }

    int pages() {
        return pages.size();
    }

    void forEachInPage(int number, BiConsumer<Key, byte[]> action) {
        ByteBuffer page = pages.get(number);
        for (int offset = 0; offset < page.position(); offset = next(page, offset)) {
            if (!isRemoved(page, offset)) {
                action.accept(key(page, offset), value(page, offset));
            }
        }
    }

    private int append(byte[] key, byte[] value) {
        if (pages.getLast().remaining() < HEADER_BYTES + key.length + value.length) {
            pages.add(ByteBuffer.allocate(PAGE_BYTES));
        }
        ByteBuffer page = pages.getLast();
        int offset = page.position();
        page.putChar((char) key.length).putChar((char) value.length).put(key).put(value);
        page.position(next(page, offset));
        return (pages.size() - 1) * ADDRESSES_PER_PAGE + offset / ALIGNMENT;
    }

    private boolean remove(int address) {
        if (!isLive(address)) {
            return false;
        }
        ByteBuffer page = page(address);
        page.putChar(offset(address) + Character.BYTES, (char) (valueBytes(page, offset(address)) | REMOVED));
        rows--;
        return true;
    }

    /** The slot of a key's row, removed or not, or else the free slot that it would take. */
    private int find(Key key, int hash) {
        int slot = hash & (slots.length - 1);
        while (slots[slot] != 0 && !((int) (slots[slot] >>> Integer.SIZE) == hash && hasKey((int) slots[slot], key))) {
            slot = (slot + 1) & (slots.length - 1);
        }
        return slot;
    }

    private void growIndex() {
        long[] old = slots;
        slots = new long[2 * old.length];
        for (long each : old) {
            if (each != 0) {
                int slot = (int) (each >>> Integer.SIZE) & (slots.length - 1);
                while (slots[slot] != 0) {
                    slot = (slot + 1) & (slots.length - 1);
                }
                slots[slot] = each;
            }
        }
    }

    private int hash(Key key) {
        long mixed = seed;
        for (byte each : key.bytes()) {
            mixed = (mixed ^ each) * 0x9e3779b97f4a7c15L;
            mixed ^= mixed >>> Integer.SIZE;
        }
        return (int) mixed;
    }

    private boolean hasKey(int address, Key key) {
        return isKept(address) && key(page(address), offset(address)).equals(key);
    }

    private boolean isLive(int address) {
        return isKept(address) && !isRemoved(page(address), offset(address));
    }

    private boolean isKept(int address) {
        return page(address).capacity() > 0;
    }

    private ByteBuffer page(int address) {
        return pages.get(address / ADDRESSES_PER_PAGE);
    }

    private static int offset(int address) {
        return address % ADDRESSES_PER_PAGE * ALIGNMENT;
    }

    private static int next(ByteBuffer page, int offset) {
        int bytes = HEADER_BYTES + page.getChar(offset) + valueBytes(page, offset);
        return offset + Math.ceilDiv(bytes, ALIGNMENT) * ALIGNMENT;
    }

    private static boolean isRemoved(ByteBuffer page, int offset) {
        return (page.getChar(offset + Character.BYTES) & REMOVED) != 0;
    }

    private static int valueBytes(ByteBuffer page, int offset) {
        return page.getChar(offset + Character.BYTES) & ~REMOVED;
    }

    private static Key key(ByteBuffer page, int offset) {
        byte[] key = new byte[page.getChar(offset)];
        page.get(offset + HEADER_BYTES, key);
        return new Key(key);
    }

    private static byte[] value(ByteBuffer page, int offset) {
        byte[] value = new byte[valueBytes(page, offset)];
        page.get(offset + HEADER_BYTES + page.getChar(offset), value);
        return value;
    }
}
