package org.curfs.cli.daemon;

import java.util.function.Predicate;
import org.curfs.cli.disks.SmartPoller;
import org.curfs.cli.pool.RunningPool;
import org.curfs.protocol.DiskId;

/**
 * Reads the SMART reports of a pool's drives at intervals, and passes the verdicts to the pool.
 *
 * @deprecated Kept for programs that use it. CURFS itself uses {@link SmartPoller}, to which this passes every call.
 */
@Deprecated
public final class DriveWatch implements AutoCloseable {
    private final SmartPoller poller;

    /** @param isOwn whether a disk is on this machine */
    public DriveWatch(RunningPool pool, Predicate<DiskId> isOwn) {
        poller = new SmartPoller(pool, isOwn);
    }

    /** Has the drive of a disk assessed again soon, because the pool has forgotten its verdict. */
    public void reportAgain(DiskId disk) {
        poller.reportAgain(disk);
    }

    public DriveWatch start() {
        poller.start();
        return this;
    }

    @Override
    public void close() {
        poller.close();
    }
}
