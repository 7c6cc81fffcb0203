package org.curfs.bench.update.drive;

import java.io.EOFException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import org.curfs.disk.DiskFile;

/** A file that lies in one extent of the platter, holes included. All handles of a file are this one object. */
final class ModelFile implements DiskFile {
    private static final int PAGE_BYTES = PageCache.PAGE_BYTES;
    private static final int SLAB_BYTES = 64 << 10;
    private static final byte[] ZEROS = new byte[PAGE_BYTES];

    final long start;
    final BitSet dirty = new BitSet();

    private final PageCache cache;
    private final Arena memory;
    private final Map<Long, MemorySegment> slabs = new HashMap<>();
    private final BitSet stored = new BitSet();
    private long size;
    private boolean reshaped;

    /** The bytes lie off the heap, or collecting garbage would take most of a run. */
    ModelFile(PageCache cache, Arena memory, long start) {
        this.memory = memory;
        this.cache = cache;
        this.start = start;
    }

    boolean isStored(int page) {
        return stored.get(page);
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws EOFException {
        if (position + length > size) {
            throw new EOFException("The file ends before byte " + (position + length) + ".");
        }
        cache.read(this, pageOf(position), pageOf(position + length + PAGE_BYTES - 1));
        int done = 0;
        while (done < length) {
            int from = (int) ((position + done) % SLAB_BYTES);
            int count = Math.min(length - done, SLAB_BYTES - from);
            MemorySegment slab = slabs.get((position + done) / SLAB_BYTES);
            if (slab == null) {
                Arrays.fill(target, offset + done, offset + done + count, (byte) 0);
            } else {
                MemorySegment.copy(slab, ValueLayout.JAVA_BYTE, from, target, offset + done, count);
            }
            done += count;
        }
    }

    @Override
    public void prefetch(long position, int length) {
        cache.read(this, pageOf(position), pageOf(position + length + PAGE_BYTES - 1));
    }

    /** As in the kernel, a page that is written in part is read first. */
    @Override
    public void write(long position, byte[] source, int offset, int length) {
        int done = 0;
        while (done < length) {
            int index = pageOf(position + done);
            int from = (int) ((position + done) % PAGE_BYTES);
            int count = Math.min(length - done, PAGE_BYTES - from);
            if (count < PAGE_BYTES) {
                cache.read(this, index, index + 1);
            }
            reshaped |= !isStored(index);
            stored.set(index);
            put(position + done, source, offset + done, count);
            cache.write(this, index);
            done += count;
        }
        reshaped |= position + length > size;
        size = Math.max(size, position + length);
    }

    /** Zeros take no memory where nothing else was written, so an empty log takes none. */
    private void put(long position, byte[] source, int offset, int count) {
        MemorySegment slab = slabs.get(position / SLAB_BYTES);
        if (slab == null && !Arrays.equals(source, offset, offset + count, ZEROS, 0, count)) {
            slab = memory.allocate(SLAB_BYTES);
            slabs.put(position / SLAB_BYTES, slab);
        }
        if (slab != null) {
            MemorySegment.copy(source, offset, slab, ValueLayout.JAVA_BYTE, position % SLAB_BYTES, count);
        }
    }

    @Override
    public void sync() {
        cache.writeBack(this);
        if (reshaped) {
            cache.commitMetadata();
            reshaped = false;
        }
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public void truncate(long newSize) {
        discard(newSize, Math.max(0, size - newSize) + PAGE_BYTES);
        put(newSize, ZEROS, 0, Math.floorMod(-newSize, PAGE_BYTES));
        size = newSize;
    }

    @Override
    public void discard(long position, long length) {
        for (int index = pageOf(position + PAGE_BYTES - 1); index < pageOf(position + length); index++) {
            put((long) index * PAGE_BYTES, ZEROS, 0, PAGE_BYTES);
            stored.clear(index);
            dirty.clear(index);
        }
        reshaped = true;
    }

    @Override
    public void allocate(long position, long length) {
        reshaped = true;
    }

    @Override
    public void close() {}

    private static int pageOf(long position) {
        return Math.toIntExact(position / PAGE_BYTES);
    }
}
