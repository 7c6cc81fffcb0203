package org.curfs.protocol.meta;

import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;

/** A request to the meta server about client sessions, the state of disks, or the pool as a whole. */
public sealed interface PoolRequest<R> extends MetaRequest<R> {
    /** Starts a client's session. Durable. */
    record OpenSession() implements PoolRequest<Session> {}

    /** Ends a client's session. Durable. */
    record CloseSession(SessionId session) implements PoolRequest<Done> {}

    /** Waits until all earlier changes to the metadata are durable. It costs nothing if they are already. */
    record Sync() implements PoolRequest<Done> {}

    /**
     * Reports that a disk is online, and how much space it has. Its server sends this when it starts, and about once a
     * second.
     *
     * @param freeBytes what new chunks may take, after the server's own reserve
     * @param device equal for disks that draw on the same space
     * @param generation a meta server that has not offered it answers {@link Fault#STALE}; check in again
     * @param drive equal for disks that are lost together
     */
    record Heartbeat(
            DiskId disk,
            long totalBytes,
            long freeBytes,
            String device,
            long generation,
            String drive,
            DiskTrouble trouble)
            implements PoolRequest<Done> {
        public Heartbeat(DiskId disk, long totalBytes, long freeBytes, String device) {
            this(disk, totalBytes, freeBytes, device, 0, device, DiskTrouble.NONE);
        }
    }

    /** Reports that a disk has stopped serving, and why. */
    record DiskFailed(DiskId disk, String reason, DiskTrouble trouble) implements PoolRequest<Done> {
        public DiskFailed(DiskId disk, String reason) {
            this(disk, reason, DiskTrouble.NONE);
        }
    }

    /**
     * Compares a disk's generation counter with the metadata's, to detect that either was restored from an older copy.
     * Durable. A disk's server sends it before it believes any other answer. The reply says whether the disk is an
     * older copy and is catching up. A disk that is newer than the metadata gets {@link Fault#INVALID}, and one that is
     * behind while m others are gets {@link Fault#BUSY}.
     */
    @Internal
    record CheckIn(DiskId disk, long generation) implements PoolRequest<Boolean> {}

    /**
     * Reports that a chunk lacks changes that it once held, which means that its disk was restored from an older copy.
     * Durable.
     *
     * @param epoch the epoch of the layout by which the chunk was judged
     * @param belowFloor false if only the other holders showed it
     */
    @Internal
    record ReportOldChunk(DiskId disk, StripeId stripe, Epoch epoch, boolean belowFloor) implements PoolRequest<Done> {}

    /**
     * Reports that a disk hangs or is very slow, and asks whether to take it out of service for now. The disk's host
     * sends it twice a second.
     *
     * @param hangingMillis for how long some job has made no progress
     * @param crawlingMillis for how long the drive has been busy, and slower than any healthy drive is
     * @param operationMicros the drive's recent time for one seek, or for as many bytes as take that long
     */
    @Internal
    record ReportDelay(DiskId disk, long hangingMillis, long crawlingMillis, long operationMicros)
            implements PoolRequest<Boolean> {}

    /** Asks for the pool's total, used and available space. It is cheap enough to ask many times a second. */
    record GetCapacity() implements PoolRequest<Capacity> {}

    /**
     * Asks for the health of the pool and the state of each disk. It takes time in proportion to the disks, not to the
     * stripes.
     */
    record GetStatus() implements PoolRequest<PoolStatus> {}
}
