package org.curfs.protocol;

/**
 * Identifies a lane: one data chunk of a stripe, together with the replicated log of writes to that chunk.
 *
 * <p>The log is kept on the data chunk's disk and on the disks of the stripe's parity chunks. Those disks are the
 * lane's members, and one of them is its leader. A lane is open while it may have log records, and closed otherwise.
 */
public record LaneId(StripeId stripe, int index) {
    @Override
    public String toString() {
        return stripe + "/" + index;
    }
}
