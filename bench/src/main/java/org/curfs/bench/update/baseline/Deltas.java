package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** What has to be added to the blocks of a parity chunk. Everything that reads here blocks. */
final class Deltas {
    private final NavigableMap<Integer, byte[]> blocks = new TreeMap<>();

    /** Of the entries of a parity chunk, those that its value depends on: all but the versions that are hidden. */
    static List<Entry> needed(List<Entry> entries, Shape shape) {
        List<Entry> needed = new ArrayList<>(
                entries.stream().filter(entry -> !entry.isUpdate()).toList());
        entries.stream()
                .collect(Collectors.groupingBy(Entry::lane))
                .values()
                .forEach(lane -> needed.addAll(Entry.visible(lane, shape.wholeChunk())));
        return needed;
    }

    /** Adds up the entries that {@link #needed} chose. */
    static Deltas of(Chunk chunk, List<Entry> needed, Records records, Shape shape) {
        Deltas deltas = new Deltas();
        for (Entry entry : needed) {
            if (entry.kind() == Entry.Kind.DELTA) {
                for (int block = entry.blocks().first(); block < entry.blocks().end(); block++) {
                    byte[] delta = new byte[BLOCK_BYTES];
                    records.lay(entry, delta, block * BLOCK_BYTES);
                    add(delta, 0, deltas.at(block), 0);
                }
            }
        }
        needed.stream()
                .collect(Collectors.groupingBy(Entry::lane))
                .forEach((lane, own) -> deltas.addVersions(chunk, lane, own, records, shape));
        return deltas;
    }

    /** Eq. 4 of CURM, from the first original of each block and its newest bytes. */
    private void addVersions(Chunk chunk, int lane, List<Entry> entries, Records records, Shape shape) {
        Map<Integer, Entry> originals = new HashMap<>();
        Map<Integer, List<Entry>> updates = new HashMap<>();
        for (Entry entry : entries) {
            for (int block = entry.blocks().first(); block < entry.blocks().end(); block++) {
                if (entry.kind() == Entry.Kind.ORIGINAL) {
                    originals.merge(block, entry, (one, other) -> one.serial() < other.serial() ? one : other);
                } else if (entry.isUpdate()) {
                    updates.computeIfAbsent(block, _ -> new ArrayList<>()).add(entry);
                }
            }
        }
        updates.forEach((block, versions) -> {
            byte[] original = new byte[BLOCK_BYTES];
            records.lay(Objects.requireNonNull(originals.get(block)), original, block * BLOCK_BYTES);
            byte[] newest = original.clone();
            versions.forEach(version -> records.lay(version, newest, block * BLOCK_BYTES));
            shape.codec().update(chunk.index - shape.k(), lane, original, 0, newest, 0, at(block), 0, BLOCK_BYTES);
        });
    }

    /** Adds those in the chunk's reserved space, which takes one read. */
    void addReserved(Chunk chunk, Header header, Shape shape) throws IOException {
        byte[] reserved = chunk.read(shape.chunkBytes(), header.deltas().size() * BLOCK_BYTES);
        for (int i = 0; i < header.deltas().size(); i++) {
            add(reserved, i * BLOCK_BYTES, at(header.deltas().get(i)), 0);
        }
    }

    List<Integer> blocks() {
        return List.copyOf(blocks.keySet());
    }

    byte[] joined() {
        ByteBuffer joined = ByteBuffer.allocate(blocks.size() * BLOCK_BYTES);
        blocks.values().forEach(joined::put);
        return joined.array();
    }

    /** The runs of blocks that have a delta, joined across gaps of up to so many blocks. */
    List<Span> spans(Span within, int gapBlocks) {
        List<Span> spans = new ArrayList<>();
        for (int block : blocks.subMap(within.first(), within.end()).keySet()) {
            boolean follows = !spans.isEmpty() && block - spans.getLast().end() <= gapBlocks;
            spans.add(new Span(follows ? spans.removeLast().first() : block, block + 1));
        }
        return spans;
    }

    /** Changes the parity of a span. */
    byte[] addTo(byte[] parity, Span span) {
        blocks.subMap(span.first(), span.end())
                .forEach((block, delta) -> add(delta, 0, parity, block * BLOCK_BYTES - span.offset()));
        return parity;
    }

    private byte[] at(int block) {
        return blocks.computeIfAbsent(block, _ -> new byte[BLOCK_BYTES]);
    }

    private static void add(byte[] source, int from, byte[] target, int to) {
        for (int i = 0; i < BLOCK_BYTES; i++) {
            target[to + i] ^= source[from + i];
        }
    }
}
