package org.curfs.volume;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.jspecify.annotations.Nullable;

/** Writes to one region that are still in memory. A later write replaces what it overlaps. */
final class DirtyBytes {
    /** What a piece costs beside its bytes, so that a flood of tiny writes is bounded too. */
    private static final int PIECE_OVERHEAD_BYTES = 96;

    private final NavigableMap<Integer, Piece> pieces = new TreeMap<>();
    private final BitSet blocks = new BitSet();
    private int bytes;

    /** How many writes began where the one before had ended. */
    private int continuations;

    private int lastEnd = -1;

    /** Null unless the region is expected to be filled in order. */
    private @Nullable RegionBuffer buffer;

    /** Copies the writes that go on in order from the region's start into this buffer. There must be none yet. */
    void fill(RegionBuffer empty) {
        buffer = empty;
    }

    /** The region's data chunks, if these bytes already lie in that form. They must not be changed. */
    Optional<byte[][]> chunks(Code code) {
        return buffer == null ? Optional.empty() : buffer.chunks(code);
    }

    /**
     * The bytes have been stored as a new stripe, so their memory can be used again. A read that still has some of the
     * pieces sees that the region has moved, and starts again.
     */
    void release() {
        if (buffer != null) {
            pieces.clear();
            blocks.clear();
            bytes = 0;
            buffer.release();
            buffer = null;
        }
    }

    /** Copies the pieces out of the buffer, so that whoever keeps some of them does not keep all its memory. */
    void leaveBuffer() {
        if (buffer != null) {
            pieces.replaceAll((offset, piece) -> new Piece(offset, piece.toArray()));
            buffer = null;
        }
    }

    boolean isEmpty() {
        return pieces.isEmpty();
    }

    int bytes() {
        return bytes;
    }

    /** About how many runs of bytes there are, where writes that follow each other make one run. At least 1. */
    int runCount() {
        return Math.max(1, pieces.size() - continuations);
    }

    int blockCount() {
        return blocks.cardinality();
    }

    long memoryBytes() {
        return bytes + (long) pieces.size() * PIECE_OVERHEAD_BYTES + unusedBytes();
    }

    /** The part of {@link #memoryBytes} that waits for further writes. */
    int unusedBytes() {
        return buffer == null ? 0 : buffer.unusedBytes();
    }

    int end() {
        return pieces.isEmpty() ? 0 : pieces.lastEntry().getValue().end();
    }

    Collection<Piece> pieces() {
        return pieces.values();
    }

    BitSet blocks() {
        return (BitSet) blocks.clone();
    }

    void put(Piece piece) {
        if (buffer == null) {
            replace(piece);
        } else {
            buffer.take(piece).forEach(this::replace);
        }
    }

    private void replace(Piece piece) {
        for (Piece old : overlapping(piece.offset(), piece.end())) {
            pieces.remove(old.offset());
            bytes -= old.length();
            if (old.offset() < piece.offset()) {
                addRemnant(old.clip(old.offset(), piece.offset()));
            }
            if (old.end() > piece.end()) {
                addRemnant(old.clip(piece.end(), old.end()));
            }
        }
        add(piece);
        blocks.set(piece.offset() / Geometry.BLOCK_BYTES, Math.ceilDiv(piece.end(), Geometry.BLOCK_BYTES));
        continuations = piece.offset() == lastEnd ? Math.min(continuations + 1, pieces.size() - 1) : continuations;
        lastEnd = piece.end();
    }

    List<Piece> overlapping(int from, int to) {
        Map.Entry<Integer, Piece> before = pieces.floorEntry(from);
        int first = before != null && before.getValue().end() > from ? before.getKey() : from;
        return List.copyOf(pieces.subMap(first, to).values());
    }

    /** The same bytes, with neighbours joined. */
    List<Piece> joined() {
        List<Piece> runs = new ArrayList<>();
        List<Piece> all = List.copyOf(pieces());
        for (int first = 0, last = 0; first < all.size(); first = ++last) {
            while (last + 1 < all.size()
                    && all.get(last + 1).offset() == all.get(last).end()) {
                last++;
            }
            runs.add(first == last ? all.get(first) : join(all.subList(first, last + 1)));
        }
        return runs;
    }

    private static Piece join(List<Piece> neighbours) {
        int offset = neighbours.getFirst().offset();
        byte[] run = new byte[neighbours.getLast().end() - offset];
        neighbours.forEach(piece -> piece.layOver(run, offset));
        return new Piece(offset, run);
    }

    /**
     * Keeps the rest of a partly overwritten piece. A small rest is copied, so that it does not keep a large array
     * alive.
     */
    private void addRemnant(Piece piece) {
        add(piece.length() < piece.array().length / 4 ? new Piece(piece.offset(), piece.toArray()) : piece);
    }

    private void add(Piece piece) {
        pieces.put(piece.offset(), piece);
        bytes += piece.length();
    }
}
