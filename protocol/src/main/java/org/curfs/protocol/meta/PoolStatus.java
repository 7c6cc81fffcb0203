package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.jspecify.annotations.Nullable;

/**
 * The health, redundancy and capacity of a pool, and the state of each of its disks.
 *
 * @param lossesTolerated how many more disks any stripe, and the metadata, can lose
 * @param degradedStripes stripes with fewer than k+m, but at least k, chunks in sync and online
 * @param failedStripes stripes with fewer than k
 * @param driveLossesTolerated how many more drives may be lost, or null if each disk has one of its own
 */
public record PoolStatus(
        Health health,
        Code code,
        int lossesTolerated,
        Capacity capacity,
        long stripes,
        long degradedStripes,
        long failedStripes,
        List<DiskStatus> disks,
        @Nullable Integer driveLossesTolerated) {

    public PoolStatus(
            Health health,
            Code code,
            int lossesTolerated,
            Capacity capacity,
            long stripes,
            long degradedStripes,
            long failedStripes,
            List<DiskStatus> disks) {
        this(health, code, lossesTolerated, capacity, stripes, degradedStripes, failedStripes, disks, null);
    }
    /** The pool's overall health: fully redundant, usable with less redundancy, or unable to serve some of its data. */
    public enum Health {
        OK,
        DEGRADED,
        FAILED
    }

    /** Whether a disk is serving, and whether its chunks are up to date. */
    public enum DiskState {
        ONLINE,
        /** Online, but some of its chunks missed writes and are not read. */
        STALE,
        MISSING,
        FAILED
    }

    /**
     * The state and space of one disk.
     *
     * @param path where it is, or was last seen
     * @param reason why it has failed, or what else is the matter with it, or empty
     */
    public record DiskStatus(
            DiskId id,
            String path,
            DiskState state,
            String reason,
            long totalBytes,
            long freeBytes,
            long staleChunks,
            DiskTrouble trouble) {
        public DiskStatus(
                DiskId id,
                String path,
                DiskState state,
                String reason,
                long totalBytes,
                long freeBytes,
                long staleChunks) {
            this(id, path, state, reason, totalBytes, freeBytes, staleChunks, DiskTrouble.NONE);
        }
    }
}
