package org.curfs.meta.table;

import java.util.function.BiConsumer;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.MapSegmentContext;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Shelf} in a Chronicle map, in memory outside the Java heap. It has no file: after a crash the rows come from
 * the log again.
 */
final class ChronicleShelf implements Shelf {
    private static final int AVERAGE_KEY_BYTES = 12;
    private static final int AVERAGE_VALUE_BYTES = 36;
    private static final int CHUNK_BYTES = 8;
    private static final int ROWS_PER_PART = 4096;

    /** Rows fall unevenly into the parts, so one may outgrow its share before the shelf is full. */
    private static final double MAX_BLOAT = 2;

    private final ChronicleMap<byte[], byte[]> map;
    private final long capacityRows;
    private long rows;
    private long bytes;
    private boolean overflowed;

    ChronicleShelf(long capacityRows) {
        this.capacityRows = capacityRows;
        map = ChronicleMap.of(byte[].class, byte[].class)
                .entries(capacityRows)
                .averageKeySize(AVERAGE_KEY_BYTES)
                .averageValueSize(AVERAGE_VALUE_BYTES)
                .actualChunkSize(CHUNK_BYTES)
                .minSegments(Math.toIntExact(Math.ceilDiv(capacityRows, ROWS_PER_PART)))
                .maxBloatFactor(MAX_BLOAT)
                // Chronicle must not close the map at shutdown, since the JVM may be waiting for an unmount that still
                // uses it.
                .skipCloseOnExitHook(true)
                .create();
    }

    @Override
    public byte @Nullable [] get(Key key) {
        return map.get(key.bytes());
    }

    @Override
    public boolean add(Key key, byte[] value) {
        if (load() >= 1) {
            return false;
        }
        try {
            map.put(key.bytes(), value);
        } catch (IllegalStateException | IllegalArgumentException noRoom) {
            overflowed = true;
            return false;
        }
        rows++;
        bytes += key.bytes().length + value.length;
        return true;
    }

    @Override
    public boolean remove(Key key) {
        byte[] value = map.remove(key.bytes());
        if (value == null) {
            return false;
        }
        rows--;
        bytes -= key.bytes().length + value.length;
        return true;
    }

    @Override
    public double load() {
        double byBytes = (double) bytes / (AVERAGE_KEY_BYTES + AVERAGE_VALUE_BYTES);
        return overflowed ? 1 : Math.max((double) rows, byBytes) / (double) capacityRows;
    }

    @Override
    public int parts() {
        return map.segments();
    }

    /** Chronicle's own iterator is bound to one thread, and the event loop is not. */
    @Override
    public void forEachInPart(int part, BiConsumer<Key, byte[]> action) {
        try (MapSegmentContext<byte[], byte[], ?> segment = map.segmentContext(part)) {
            segment.forEachSegmentEntry(entry -> action.accept(
                    new Key(entry.key().getUsing(null)), entry.value().getUsing(null)));
        }
    }

    @Override
    public void close() {
        map.close();
    }
}
