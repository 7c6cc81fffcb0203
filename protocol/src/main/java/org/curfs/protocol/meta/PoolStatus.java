package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;

/**
 * The state of a pool.
 *
 * @param lossesTolerated how many more disks any stripe, and the metadata, can lose
 * @param degradedStripes stripes with fewer than k+m, but at least k, chunks in sync and online
 * @param failedStripes stripes with fewer than k
 */
public record PoolStatus(
        Health health,
        Code code,
        int lossesTolerated,
        Capacity capacity,
        long stripes,
        long degradedStripes,
        long failedStripes,
        List<DiskStatus> disks) {
    /** How the pool is. */
    public enum Health {
        OK,
        DEGRADED,
        FAILED
    }

    /** How a disk is. */
    public enum DiskState {
        ONLINE,
        /** Online, but some of its chunks missed writes and are not read. */
        STALE,
        MISSING,
        FAILED
    }

    /**
     * One disk.
     *
     * @param path where it is, or was last seen
     * @param reason why it has failed, or empty
     */
    public record DiskStatus(
            DiskId id,
            String path,
            DiskState state,
            String reason,
            long totalBytes,
            long freeBytes,
            long staleChunks) {}
}
