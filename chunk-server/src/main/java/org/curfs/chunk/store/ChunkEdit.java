package org.curfs.chunk.store;

import java.util.BitSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Builds up a change to a chunk in memory, which {@link #finish} turns into a {@link ChunkChange}. A block is null
 * where its bytes are lost.
 */
@Internal
public final class ChunkEdit {
    private final ChunkFile file;
    private final ChunkHeader header;
    private final NavigableMap<Integer, BlockImage> images = new TreeMap<>();
    private final BitSet lost = new BitSet();
    private int firstFreeEntry;

    public ChunkEdit(ChunkFile file) {
        this.file = file;
        this.header = file.header().nextRevision();
    }

    public ChunkHeader header() {
        return header;
    }

    /** A block's bytes so far. */
    public @Nullable BlockImage get(int block) {
        if (lost.get(block) || images.containsKey(block)) {
            return images.get(block);
        }
        byte[] stored = file.readBlock(block);
        return stored == null ? null : BlockImage.of(stored);
    }

    /** The same in an array of their own, for the caller to change and put back. */
    public byte @Nullable [] copy(int block) {
        BlockImage image = images.get(block);
        return image != null ? image.copy() : lost.get(block) ? null : file.readBlock(block);
    }

    public void put(int block, byte @Nullable [] bytes) {
        putImage(block, bytes == null ? null : BlockImage.of(bytes));
    }

    public void putImage(int block, @Nullable BlockImage image) {
        lost.set(block, image == null);
        if (image == null) {
            images.remove(block);
        } else {
            images.put(block, image);
        }
    }

    /** Until the edit ends there may be more entries than the extent can store, if a MERGE frees them again. */
    public int newExtentEntry(ChunkHeader.ExtentEntry owner) {
        int entry = firstFreeEntry;
        while (entry < header.extent.size() && !header.extent.get(entry).equals(ChunkHeader.ExtentEntry.FREE)) {
            entry++;
        }
        if (entry == header.extent.size()) {
            header.extent.add(owner);
        } else {
            header.extent.set(entry, owner);
        }
        firstFreeEntry = entry + 1;
        return entry;
    }

    /** Frees an entry of the reserved extent. Its next user must put both its blocks before reading them. */
    public void freeExtentEntry(int entry) {
        header.extent.set(entry, ChunkHeader.ExtentEntry.FREE);
        firstFreeEntry = Math.min(firstFreeEntry, entry);
        for (int block : List.of(header.originalBlock(entry), header.newestBlock(entry))) {
            images.remove(block);
            lost.clear(block);
            header.stored.clear(block);
            header.lost.clear(block);
        }
    }

    public ChunkChange finish() {
        images.forEach((block, image) -> header.record(block, image.array(), image.start()));
        header.lost.or(lost);
        header.stored.andNot(lost);
        images.keySet().removeIf(block -> !header.stored.get(block));
        while (!header.extent.isEmpty() && header.extent.getLast().equals(ChunkHeader.ExtentEntry.FREE)) {
            header.extent.removeLast();
        }
        return new ChunkChange(header, images);
    }
}
