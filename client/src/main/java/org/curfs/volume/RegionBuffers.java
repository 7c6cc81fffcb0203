package org.curfs.volume;

import java.util.ArrayDeque;
import java.util.Deque;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;

/**
 * Recycles the memory of {@link RegionBuffer}s while a large file is written. Buffered writes outlive a garbage
 * collection, so the collector would otherwise copy each of them, and often twice.
 */
final class RegionBuffers {
    private record Spare(Code code, byte[][] chunks) {}

    private final Geometry geometry;
    private final Deque<Spare> spares = new ArrayDeque<>();
    private boolean usedSinceTick;

    RegionBuffers(Geometry geometry) {
        this.geometry = geometry;
    }

    RegionBuffer take(Code code) {
        usedSinceTick = true;
        Spare spare = spares.pollLast();
        // Under another code, the zeros that fill the last row lie elsewhere.
        byte[][] chunks = spare != null && spare.code().equals(code)
                ? spare.chunks()
                : new byte[code.k()][geometry.chunkBlocks(code) * Geometry.BLOCK_BYTES];
        return new RegionBuffer(geometry, code, chunks, () -> spares.add(new Spare(code, chunks)));
    }

    void keepAtMost(long bytes) {
        while (!spares.isEmpty() && (long) spares.size() * geometry.regionBytes() > bytes) {
            spares.removeFirst();
        }
    }

    /** Lets half of the spare memory go whenever none has been needed for a while. */
    void tick() {
        if (!usedSinceTick) {
            keepAtMost((long) spares.size() / 2 * geometry.regionBytes());
        }
        usedSinceTick = false;
    }
}
