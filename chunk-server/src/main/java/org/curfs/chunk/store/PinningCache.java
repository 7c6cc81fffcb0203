package org.curfs.chunk.store;

import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntSupplier;
import org.curfs.common.Invariant;
import org.jspecify.annotations.Nullable;

/**
 * A cache that drops what was used longest ago, but never a value that is in use. Any thread may call it, and it holds
 * its lock for no I/O: a value is made empty, and loads itself when it is first used.
 */
final class PinningCache<K, V> {
    /** Lets go of a value that has left the cache, and that nobody uses any more. */
    interface Disposer<V> {
        void dispose(V value) throws IOException;
    }

    private static final class Entry<V> {
        final V value;
        int pins;
        boolean removed;

        Entry(V value) {
            this.value = value;
        }
    }

    /** Keeps a value in the cache until it is closed. */
    final class Pin implements AutoCloseable {
        private final Entry<V> entry;

        private Pin(Entry<V> entry) {
            this.entry = entry;
        }

        V value() {
            return entry.value;
        }

        @Override
        public void close() throws IOException {
            if (unpin(entry)) {
                disposer.dispose(entry.value);
            }
        }
    }

    private final LinkedHashMap<K, Entry<V>> entries = new LinkedHashMap<>(16, 0.75f, true);
    private final IntSupplier capacity;
    private final Function<K, V> factory;
    private final Disposer<V> disposer;

    PinningCache(IntSupplier capacity, Function<K, V> factory, Disposer<V> disposer) {
        this.capacity = capacity;
        this.factory = factory;
        this.disposer = disposer;
    }

    Pin pin(K key) throws IOException {
        while (true) {
            V evicted;
            synchronized (this) {
                evicted = entries.containsKey(key) ? null : evictOne();
                if (evicted == null) {
                    Entry<V> entry = entries.computeIfAbsent(key, _ -> new Entry<>(factory.apply(key)));
                    entry.pins++;
                    return new Pin(entry);
                }
            }
            disposer.dispose(evicted);
        }
    }

    synchronized boolean contains(K key) {
        return entries.containsKey(key);
    }

    /** Those who use the value now keep it. The next to ask for the key gets a new one. */
    Optional<V> remove(K key) throws IOException {
        Entry<V> entry;
        synchronized (this) {
            entry = entries.remove(key);
            if (entry == null) {
                return Optional.empty();
            }
            entry.removed = true;
            entry.pins++;
        }
        new Pin(entry).close();
        return Optional.of(entry.value);
    }

    void clear() throws IOException {
        for (K key : keys()) {
            remove(key);
        }
    }

    private synchronized List<K> keys() {
        return List.copyOf(entries.keySet());
    }

    /** Null if there is room for one more, or if all are in use. */
    private @Nullable V evictOne() {
        if (entries.size() >= capacity.getAsInt()) {
            for (Iterator<Entry<V>> oldest = entries.values().iterator(); oldest.hasNext(); ) {
                Entry<V> entry = oldest.next();
                if (entry.pins == 0) {
                    oldest.remove();
                    return entry.value;
                }
            }
        }
        return null;
    }

    /** Answers whether the value is to be disposed of now. */
    private synchronized boolean unpin(Entry<V> entry) {
        Invariant.check(entry.pins > 0, "a value is unpinned no more often than it was pinned");
        return --entry.pins == 0 && entry.removed;
    }
}
