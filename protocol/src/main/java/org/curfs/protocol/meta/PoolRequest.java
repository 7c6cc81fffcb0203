package org.curfs.protocol.meta;

import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;

/** Sessions, disks and the pool as a whole. */
public sealed interface PoolRequest<R> extends MetaRequest<R> {
    /** Durable. Starts a client's session. */
    record OpenSession() implements PoolRequest<Session> {}

    /** Durable. Ends a session. */
    record CloseSession(SessionId session) implements PoolRequest<Done> {}

    /** Durable, and nothing else. It costs nothing if every change is durable already. */
    record Sync() implements PoolRequest<Done> {}

    /**
     * A disk is online. Its server says so when it starts, and about once a second.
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

    /** A disk has stopped serving. */
    record DiskFailed(DiskId disk, String reason, DiskTrouble trouble) implements PoolRequest<Done> {
        public DiskFailed(DiskId disk, String reason) {
            this(disk, reason, DiskTrouble.NONE);
        }
    }

    /**
     * Durable. From a disk's server, before it believes any other answer. The reply says whether the disk has gone back
     * in time and is catching up. A disk that is newer than the metadata is {@link Fault#INVALID}, and one that is
     * behind while m others are is {@link Fault#BUSY}.
     */
    @Internal
    record CheckIn(DiskId disk, long generation) implements PoolRequest<Boolean> {}

    /**
     * Durable. A disk's chunk lacks changes that it once held, so the disk has gone back in time.
     *
     * @param epoch of the layout by which it was judged
     * @param belowFloor false if only the other holders showed it
     */
    @Internal
    record ReportOldChunk(DiskId disk, StripeId stripe, Epoch epoch, boolean belowFloor) implements PoolRequest<Done> {}

    /**
     * From the host of a disk that hangs or crawls, twice a second. The reply says whether to leave the disk behind.
     *
     * @param hangingMillis for how long some job has made no progress
     * @param crawlingMillis for how long the drive has been busy at a pace that no sound one has
     * @param operationMicros the drive's recent time for one seek, or for as many bytes as take that long
     */
    @Internal
    record ReportDelay(DiskId disk, long hangingMillis, long crawlingMillis, long operationMicros)
            implements PoolRequest<Boolean> {}

    /** Cheap enough to ask many times a second. */
    record GetCapacity() implements PoolRequest<Capacity> {}

    /** Takes time in proportion to the disks, not to the stripes. */
    record GetStatus() implements PoolRequest<PoolStatus> {}
}
