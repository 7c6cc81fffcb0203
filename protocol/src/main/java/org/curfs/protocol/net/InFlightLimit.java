package org.curfs.protocol.net;

import java.util.Optional;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.ChunkRequest;

/**
 * Limits the bytes that one connection has in flight to one disk, or to the meta server. It counts the unanswered
 * requests and the replies that they ask for. The client waits for room and the server checks that it did. So the
 * server need not stop reading when a disk is slow: pings, and requests for its other disks, still get through.
 */
final class InFlightLimit {
    static final long CAPACITY_BYTES = 16 << 20;

    private static final int CALL_BYTES = 1024;

    private long usedBytes;

    /** Calls with equal keys share a limit, and keep their order. */
    static Optional<DiskId> keyOf(Envelope call) {
        return call instanceof Envelope.ToDisk to ? Optional.of(to.disk()) : Optional.empty();
    }

    static long weightBytes(Envelope call, int sizeBytes) {
        long replyBytes = 0;
        if (call instanceof Envelope.ToDisk to) {
            if (to.request() instanceof ChunkRequest.Read read) {
                replyBytes = read.length();
            } else if (to.request() instanceof ChunkRequest.Fetch fetch) {
                replyBytes = (long) fetch.blocks() * Geometry.BLOCK_BYTES;
            }
        }
        return CALL_BYTES + sizeBytes + Math.max(0, replyBytes);
    }

    /** Takes room for a call, if there is enough. With nothing in flight, a call of any size fits. */
    boolean tryTake(long bytes) {
        if (usedBytes > 0 && usedBytes + bytes > CAPACITY_BYTES) {
            return false;
        }
        usedBytes += bytes;
        return true;
    }

    void release(long bytes) {
        usedBytes -= bytes;
    }

    boolean isEmpty() {
        return usedBytes == 0;
    }
}
