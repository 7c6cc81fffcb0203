package org.curfs.protocol.meta;

import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.SessionId;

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
     */
    record Heartbeat(DiskId disk, long totalBytes, long freeBytes, String device) implements PoolRequest<Done> {}

    /** A disk has stopped serving. */
    record DiskFailed(DiskId disk, String reason) implements PoolRequest<Done> {}

    /** Cheap enough to ask many times a second. */
    record GetCapacity() implements PoolRequest<Capacity> {}

    /** Takes time in proportion to the disks, not to the stripes. */
    record GetStatus() implements PoolRequest<PoolStatus> {}
}
