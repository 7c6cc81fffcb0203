package org.curfs.disk;

import java.time.Duration;
import org.curfs.common.Internal;

/**
 * How long a drive has been busy, and how many operations it has done in that time. Together they give its speed,
 * whatever the load is.
 *
 * @param operations counts each sync, each seek, and as many bytes as a hard disk moves in the time of one
 */
@Internal
public record DriveLoad(long busyNanos, double operations) {
    public static final DriveLoad NONE = new DriveLoad(0, 0);

    public DriveLoad since(DriveLoad earlier) {
        return new DriveLoad(busyNanos - earlier.busyNanos, operations - earlier.operations);
    }

    public Duration timePerOperation() {
        return Duration.ofNanos((long) (busyNanos / Math.max(1, operations)));
    }
}
