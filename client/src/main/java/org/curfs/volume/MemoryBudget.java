package org.curfs.volume;

import org.curfs.common.Internal;
import org.curfs.protocol.Geometry;

/**
 * Divides the heap among a client's request buffers, write buffers, stripe encoding and read-ahead. Its parts add up to
 * less than 40%, and the rest is left to the servers.
 */
@Internal
public record MemoryBudget(long heapBytes) {
    private static final long MIB = 1 << 20;

    public static MemoryBudget ofThisProcess() {
        return new MemoryBudget(Runtime.getRuntime().maxMemory());
    }

    /** For the reads and writes that the kernel has sent and that are not answered yet. */
    public int requestBytes() {
        return (int) Math.clamp(heapBytes / 20, 2 * MIB, 256 * MIB);
    }

    /** The most that the kernel may read or write with one request. */
    public int largestRequestBytes() {
        return (int) (requestBytes() >= 32 * MIB ? MIB : MIB / 4);
    }

    /** For writes that are not durable yet. */
    long writeBufferBytes() {
        return Math.min(224 * MIB, heapBytes / 6);
    }

    /** A stripe takes about one and a half regions while it is encoded, and four stripes keep the disks busy. */
    int stripesAtOnce(Geometry geometry) {
        return Math.clamp(heapBytes / 8 / (2L * geometry.regionBytes()), 1, 4);
    }

    long readAheadBytes() {
        return Math.min(64 * MIB, heapBytes / 20);
    }
}
