package org.curfs.meta.table;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A key-value map of fixed capacity, normally off the heap, to which a {@link Table} moves the rows that have not
 * changed for a while.
 */
public interface Shelf extends AutoCloseable {
    /** The longest value that a shelf takes. */
    int MAX_VALUE_BYTES = 2048;

    /** A factory that opens a {@link Shelf} asynchronously, away from the event loop. */
    interface Source {
        CompletableFuture<Shelf> open(long rows);
    }

    /** A shelf in a Chronicle map. Blocks, the first time for seconds. */
    static Shelf offHeap(long rows) throws IOException {
        // Before any class of Chronicle's is loaded, in case the JVM was started without the flag.
        System.setProperty("chronicle.analytics.disable", "true");
        System.setProperty("chronicle.announcer.disable", "true");
        try {
            return new ChronicleShelf(rows);
        } catch (LinkageError | AssertionError | OutOfMemoryError e) {
            throw new IOException("Chronicle Map needs a full JDK, its JVM flags and free memory (" + e + ").", e);
        }
    }

    byte @Nullable [] get(Key key);

    /** Adds a row that is not here, unless the shelf is full. */
    boolean add(Key key, byte[] value);

    /** Whether the row was here. */
    boolean remove(Key key);

    /** How much of the capacity is taken, from 0 to about 1. */
    double load();

    /** Into how many small parts the rows fall. */
    int parts();

    void forEachInPart(int part, BiConsumer<Key, byte[]> action);

    @Override
    void close();
}
