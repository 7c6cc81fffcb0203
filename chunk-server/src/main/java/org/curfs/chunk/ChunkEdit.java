package org.curfs.chunk;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A change to a chunk in the making. A block is null where its bytes are lost. */
final class ChunkEdit {
    private final ChunkFile file;
    private final ChunkHeader header;
    private final NavigableMap<Integer, byte[]> images = new TreeMap<>();
    private final Map<Integer, byte @Nullable []> fetched = new HashMap<>();
    private final BitSet lost = new BitSet();
    private int firstFreeEntry;

    ChunkEdit(ChunkFile file) {
        this.file = file;
        this.header = file.header().nextRevision();
    }

    ChunkHeader header() {
        return header;
    }

    /** A block's bytes so far, which the caller may change if it then puts them back. */
    byte @Nullable [] get(int block) {
        if (lost.get(block)) {
            return null;
        }
        byte[] image = images.get(block);
        if (image != null) {
            return image;
        }
        return fetched.containsKey(block) ? fetched.remove(block) : file.readBlock(block);
    }

    /** Reads in a few long reads the blocks that {@link #get} is about to be asked for one by one. */
    void prefetch(BitSet blocks) {
        BitSet stored = (BitSet) blocks.clone();
        stored.and(file.header().stored);
        images.keySet().forEach(stored::clear);
        for (Blocks.Run span : Blocks.spans(stored)) {
            BitSet wanted = stored.get(0, span.end());
            wanted.clear(0, span.first());
            ChunkFile.Contents contents = file.read(span.first(), span.count(), wanted);
            wanted.stream()
                    .map(block -> block - span.first())
                    .forEach(i -> fetched.put(
                            span.first() + i,
                            contents.bad().get(i)
                                    ? null
                                    : Arrays.copyOfRange(contents.bytes(), i * Blocks.BYTES, (i + 1) * Blocks.BYTES)));
        }
    }

    void put(int block, byte @Nullable [] bytes) {
        lost.set(block, bytes == null);
        if (bytes == null) {
            images.remove(block);
        } else {
            images.put(block, bytes);
        }
    }

    /** Until the edit ends there may be more entries than the extent can store, if a MERGE frees them again. */
    int newExtentEntry(ChunkHeader.ExtentEntry owner) {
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

    /** Whoever takes the entry next puts both its blocks before it gets them. */
    void freeExtentEntry(int entry) {
        header.extent.set(entry, ChunkHeader.ExtentEntry.FREE);
        firstFreeEntry = Math.min(firstFreeEntry, entry);
        for (int block : List.of(header.originalBlock(entry), header.newestBlock(entry))) {
            images.remove(block);
            lost.clear(block);
            header.stored.clear(block);
            header.lost.clear(block);
        }
    }

    ChunkChange finish() {
        images.forEach((block, bytes) -> header.record(block, bytes, 0));
        header.lost.or(lost);
        header.stored.andNot(lost);
        images.keySet().removeIf(block -> !header.stored.get(block));
        while (!header.extent.isEmpty() && header.extent.getLast().equals(ChunkHeader.ExtentEntry.FREE)) {
            header.extent.removeLast();
        }
        return new ChunkChange(header, images);
    }
}
