package org.curfs.meta.table;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The in-memory key-value store that holds the metadata's rows, in layers on and off the heap. Changes go to the heap.
 * Once that holds too many rows, each change moves a few of the oldest to a shelf, and shelves are added as they fill.
 * Without shelves everything stays on the heap.
 *
 * <p>The first shelf takes seconds to open, so a mount does without: what it loads is packed on the heap. Once changes
 * have made a shelf necessary, they move the packed rows there too.
 *
 * <p>A {@link Scan} freezes all layers and lays a new one on top, so it sees one moment however long it takes.
 */
public final class Table {
    /** Some 25 MB, and enough for 40,000 small files. */
    public static final int HEAP_ROWS = 160_000;

    private static final Logger LOG = LoggerFactory.getLogger(Table.class);

    /** Hides the row of a lower layer. Real values are never empty. */
    private static final byte[] GONE = {};

    private static final int MOVES_PER_CHANGE = 4;
    private static final int GROWTH = 2;
    private static final double NEARLY_FULL = 0.75;
    private static final int HEAP_ROWS_PER_STEP = 512;

    private final int heapRows;
    private final Shelf.Source source;

    private SequencedMap<Key, byte[]> recent = new LinkedHashMap<>();
    private @Nullable SequencedMap<Key, byte[]> frozen;

    /** Old rows that no shelf takes. A key is here, packed or on one shelf, never in two of them. */
    private final Map<Key, byte[]> bulky = new HashMap<>();

    private PackedRows packed = new PackedRows();
    private boolean loading;

    private final List<Shelf> shelves = new ArrayList<>();
    private boolean opening;
    private long nextShelfRows;
    private boolean mayGrow = true;

    /** Keeps about {@code heapRows} rows on the heap. */
    public Table(int heapRows, Shelf.Source source) {
        this.heapRows = heapRows;
        this.source = source;
        nextShelfRows = 8L * heapRows;
    }

    /** A table that never spills. */
    public static Table onHeap() {
        return new Table(Integer.MAX_VALUE, _ -> new CompletableFuture<>());
    }

    public byte @Nullable [] get(Key key) {
        byte[] value = recent.get(key);
        if (value == null && frozen != null) {
            value = frozen.get(key);
        }
        if (value == null) {
            value = packed.get(key);
        }
        if (value == null) {
            value = bulky.get(key);
            for (int i = shelves.size() - 1; value == null && i >= 0; i--) {
                value = shelves.get(i).get(key);
            }
        }
        return value == null || value.length == 0 ? null : value;
    }

    /** Takes ownership of the array, which must not be empty. */
    public void put(Key key, byte[] value) {
        if (!loading) {
            recent.put(key, value);
            spill();
        } else if (packed.put(key, value)) {
            bulky.remove(key);
        } else {
            bulky.put(key, value);
        }
    }

    public void remove(Key key) {
        if (frozen == null && shelves.isEmpty()) {
            recent.remove(key);
            packed.remove(key);
            bulky.remove(key);
        } else {
            put(key, GONE);
        }
    }

    /** How many rows are on the heap, not counting the packed ones. */
    int rowsOnHeap() {
        return recent.size() + bulky.size() + (frozen == null ? 0 : frozen.size());
    }

    /** Forgets every row. Those that follow are packed, until {@link #finishLoading} or a scan. */
    public void startLoading() {
        clear();
        loading = true;
    }

    public void finishLoading() {
        loading = false;
    }

    /** Starts a scan of the rows as they are now. There is one at a time. */
    public Scan scan() {
        if (frozen != null) {
            throw new IllegalStateException("A scan is running.");
        }
        finishLoading();
        frozen = recent;
        recent = new LinkedHashMap<>();
        return new Scan(frozen);
    }

    /** Forgets every row, and gives back the memory of the shelves. */
    public void close() {
        mayGrow = false;
        clear();
    }

    private void clear() {
        recent.clear();
        bulky.clear();
        packed = new PackedRows();
        shelves.forEach(Shelf::close);
        shelves.clear();
    }

    private void spill() {
        if (frozen != null || recent.size() <= heapRows) {
            return;
        }
        if (shelves.isEmpty() || shelves.getLast().load() > NEARLY_FULL) {
            grow();
        }
        for (int moves = 0; moves < MOVES_PER_CHANGE && recent.size() > heapRows && !shelves.isEmpty(); moves++) {
            Map.Entry<Key, byte[]> oldest = recent.firstEntry();
            if (!shelve(oldest.getKey(), oldest.getValue())) {
                grow();
                return;
            }
            recent.remove(oldest.getKey());
        }
        if (!shelves.isEmpty() && !packed.isEmpty()) {
            unpackOne();
        }
    }

    private void unpackOne() {
        Map.Entry<Key, byte[]> oldest = packed.first();
        if (addToShelf(oldest.getKey(), oldest.getValue())) {
            removePacked(oldest.getKey());
        }
    }

    /** Removing the last packed row also frees the index. */
    private boolean removePacked(Key key) {
        boolean removed = packed.remove(key);
        if (removed && packed.isEmpty()) {
            packed = new PackedRows();
        }
        return removed;
    }

    /** If this fails, the row is left in the top layer only. */
    private boolean shelve(Key key, byte[] value) {
        boolean removed = bulky.remove(key) != null || removePacked(key);
        for (int i = shelves.size() - 1; !removed && i >= 0; i--) {
            removed = shelves.get(i).remove(key);
        }
        if (value.length > Shelf.MAX_VALUE_BYTES) {
            bulky.put(key, value);
            return true;
        }
        return value.length == 0 || addToShelf(key, value);
    }

    private boolean addToShelf(Key key, byte[] value) {
        for (Shelf shelf : shelves) {
            if (shelf.add(key, value)) {
                return true;
            }
        }
        return false;
    }

    private void grow() {
        if (!mayGrow || opening) {
            return;
        }
        opening = true;
        CompletableFuture<Shelf> shelf = source.open(nextShelfRows);
        nextShelfRows *= GROWTH;
        Futures.listen(
                shelf,
                fresh -> {
                    if (mayGrow) {
                        shelves.add(fresh);
                    } else {
                        fresh.close();
                    }
                    opening = false;
                },
                failure -> {
                    LOG.warn("Further metadata stays on the Java heap: {}", failure.toString());
                    mayGrow = false;
                });
    }

    /** An iterator over the rows as they were at one moment, which advances in short steps. It must be closed. */
    public final class Scan implements AutoCloseable {
        private final SequencedMap<Key, byte[]> top;
        private final Iterator<Map.Entry<Key, byte[]>> topRows;
        private final Iterator<Map.Entry<Key, byte[]>> bulkyRows =
                bulky.entrySet().iterator();
        private int page;
        private int shelf;
        private int part;

        private Scan(SequencedMap<Key, byte[]> top) {
            this.top = top;
            topRows = top.entrySet().iterator();
        }

        /** Hands over some rows, or answers false at the end. */
        public boolean step(BiConsumer<Key, byte[]> action) {
            BiConsumer<Key, byte[]> unlessHidden = (key, value) -> {
                if (!top.containsKey(key)) {
                    action.accept(key, value);
                }
            };
            if (topRows.hasNext()) {
                stepOnHeap(action);
            } else if (bulkyRows.hasNext()) {
                Map.Entry<Key, byte[]> row = bulkyRows.next();
                unlessHidden.accept(row.getKey(), row.getValue());
            } else if (page < packed.pages()) {
                packed.forEachInPage(page++, unlessHidden);
            } else if (shelf < shelves.size()) {
                shelves.get(shelf).forEachInPart(part++, unlessHidden);
                if (part == shelves.get(shelf).parts()) {
                    shelf++;
                    part = 0;
                }
            } else {
                return false;
            }
            return true;
        }

        private void stepOnHeap(BiConsumer<Key, byte[]> action) {
            for (int i = 0; i < HEAP_ROWS_PER_STEP && topRows.hasNext(); i++) {
                Map.Entry<Key, byte[]> row = topRows.next();
                if (row.getValue().length > 0) {
                    action.accept(row.getKey(), row.getValue());
                }
                if (row.getValue().length > Shelf.MAX_VALUE_BYTES) {
                    return;
                }
            }
        }

        @Override
        public void close() {
            recent.forEach((key, value) -> {
                if (value.length == 0 && shelves.isEmpty()) {
                    top.remove(key);
                    packed.remove(key);
                    bulky.remove(key);
                } else {
                    top.put(key, value);
                }
            });
            recent = top;
            frozen = null;
        }
    }
}
