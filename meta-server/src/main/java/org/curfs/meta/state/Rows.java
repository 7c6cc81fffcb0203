package org.curfs.meta.state;

import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.meta.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * The whole state, as seen by the running command. Its changes are held back until it commits, so one that is refused
 * halfway changes nothing. Whatever else the machine keeps in memory is derived from committed rows by watchers.
 */
final class Rows {
    /** Learns of each committed change to one kind of row. */
    interface Watcher {
        /** The decoder is at the key's first number. Null stands for no row. */
        void changed(Decoder key, byte @Nullable [] before, byte @Nullable [] after);
    }

    private static final byte[] REMOVED = {};

    private final Table table;
    private final Map<Integer, Watcher> watchers = new HashMap<>();
    private Map<Key, byte[]> pending = new LinkedHashMap<>();

    Rows(Table table) {
        this.table = table;
    }

    void watch(RowKind kind, Watcher watcher) {
        watchers.put(kind.tag(), watcher);
    }

    /** The numbers for which a row of this kind is committed, in order. The set follows later commits. */
    NavigableSet<Long> watchKeys(RowKind kind) {
        NavigableSet<Long> numbers = new TreeSet<>();
        watch(kind, (key, _, after) -> {
            if (after == null) {
                numbers.remove(key.number());
            } else {
                numbers.add(key.number());
            }
        });
        return Collections.unmodifiableNavigableSet(numbers);
    }

    @Nullable
    Decoder find(Key key) {
        byte[] value = pending.get(key);
        if (value == null) {
            value = table.get(key);
        }
        return value == null || value.length == 0 ? null : new Decoder(value);
    }

    /** A row that must exist, because other rows refer to it. */
    Decoder get(Key key) {
        Decoder row = find(key);
        if (row == null) {
            throw new IllegalArgumentException("A row that others refer to is missing.");
        }
        return row;
    }

    void put(Key key, Encoder value) {
        pending.put(key, value.toBytes());
    }

    void remove(Key key) {
        pending.put(key, REMOVED);
    }

    /** The value of a row that holds one number, or 0 if there is no such row. */
    long number(Key key) {
        Decoder row = find(key);
        return row == null ? 0 : row.number();
    }

    /** Whether there was anything to commit. */
    boolean commit() {
        boolean changed = !pending.isEmpty();
        pending.forEach(this::store);
        rollBack();
        return changed;
    }

    void rollBack() {
        if (!pending.isEmpty()) {
            pending = new LinkedHashMap<>();
        }
    }

    /** Commits one row at once. */
    void store(Key key, byte[] value) {
        Watcher watcher = watchers.get((int) key.bytes()[0]);
        if (watcher != null) {
            Decoder fields = new Decoder(key.bytes());
            fields.number();
            watcher.changed(fields, table.get(key), value.length == 0 ? null : value);
        }
        if (value.length == 0) {
            table.remove(key);
        } else {
            table.put(key, value);
        }
    }
}
