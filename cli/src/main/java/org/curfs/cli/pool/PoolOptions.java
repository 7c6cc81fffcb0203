package org.curfs.cli.pool;

import java.time.Duration;
import java.util.List;
import org.curfs.common.Internal;
import org.curfs.meta.repair.Healer;
import org.jspecify.annotations.Nullable;

/**
 * The options with which a pool on one machine is started.
 *
 * @param membershipTimeout how long a disk may be away before it is taken to have gone for good
 * @param opener null for a pool whose disks are fixed while it runs
 * @param vacantPaths where disks that are missing now may appear
 */
public record PoolOptions(
        boolean allowDegraded,
        Duration membershipTimeout,
        @Nullable DiskOpener opener,
        List<String> vacantPaths) {
    @Internal
    public static PoolOptions fixed(boolean allowDegraded) {
        return new PoolOptions(allowDegraded, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, null, List.of());
    }
}
