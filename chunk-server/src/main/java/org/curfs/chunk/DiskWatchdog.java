package org.curfs.chunk;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.DriveLoad;
import org.curfs.disk.Lending;
import org.curfs.disk.WatchedDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;

/**
 * Detects that a disk's drive hangs or is very slow, and takes the disk out of service if the meta server says so. Only
 * the meta server can tell whether the other drives do better, and whether the pool can do without this one.
 */
@Internal
public final class DiskWatchdog {
    private static final Duration TICK = Duration.ofMillis(500);
    private static final Duration REPORT_FROM = Duration.ofSeconds(3);

    /** A drive counts as very slow from this time per operation. A healthy hard disk takes 10 to 15 ms. */
    private static final Duration CRAWLING_OPERATION = Duration.ofMillis(40);

    /** A little more than the meta server waits for, so that a drive which recovers is soon cleared. */
    private static final int MOST_CRAWLING_TICKS = 44;

    /** How long jobs may hang on a disk that has failed, where they are of no more use. */
    private static final Duration LIMIT_ONCE_FAILED = Duration.ofSeconds(2);

    /** How long jobs may hang while no meta server answers, as when the pool starts or stops. */
    private static final Duration LIMIT_WITHOUT_META_SERVER = Duration.ofSeconds(25);

    /**
     * How long jobs may hang even on a disk that the pool cannot do without. Programs then get errors instead of
     * waiting for ever.
     */
    private static final Duration LIMIT = Duration.ofMinutes(5);

    private final Clock clock;
    private final Transport transport;
    private final DiskId id;
    private final WatchedDisk disk;
    private DriveLoad oneTickAgo = DriveLoad.NONE;
    private DriveLoad twoTicksAgo = DriveLoad.NONE;

    /** The drive's load when it last seemed healthy. */
    private DriveLoad beforeCrawl = DriveLoad.NONE;

    private int crawlingTicks;
    private Duration hanging = Duration.ZERO;
    private boolean reporting;
    private boolean stopped;

    private DiskWatchdog(Clock clock, Transport transport, DiskId id, Disk plain) {
        this.clock = clock;
        this.transport = transport;
        this.id = id;
        disk = new WatchedDisk(plain, clock::monotonicNanos);
    }

    public static DiskWatchdog start(Clock clock, Transport transport, DiskId id, Disk plain) {
        DiskWatchdog watchdog = new DiskWatchdog(clock, transport, id, plain);
        clock.schedule(TICK, watchdog::tick);
        return watchdog;
    }

    /** Only the jobs on this view of the disk are watched. */
    public WatchedDisk disk() {
        return disk;
    }

    public void stop() {
        stopped = true;
    }

    private void tick() {
        if (stopped) {
            return;
        }
        clock.schedule(TICK, this::tick);
        hanging = TICK.multipliedBy(disk.look());
        followPace();
        if (hanging.isPositive()) {
            Lending.relieveStuckThreads();
        }
        IOException failure = disk.failure();
        if (failure != null) {
            if (hangsFor(LIMIT_ONCE_FAILED)) {
                disk.abandon(failure);
            }
        } else if (hangsFor(LIMIT)) {
            leaveBehind();
        } else if (!reporting && (hangsFor(REPORT_FROM) || crawling().compareTo(REPORT_FROM) >= 0)) {
            report();
        }
    }

    /**
     * Counts the ticks in which the drive is slow. A fast tick subtracts more than a slow one adds, so a drive that is
     * only slow now and then is never reported.
     */
    private void followPace() {
        DriveLoad now = disk.load();
        DriveLoad recent = now.since(twoTicksAgo);
        boolean crawls = recent.busyNanos() > 2 * TICK.toNanos() / 3
                && recent.timePerOperation().compareTo(CRAWLING_OPERATION) >= 0;
        crawlingTicks = crawls ? Math.min(crawlingTicks + 1, MOST_CRAWLING_TICKS) : Math.max(0, crawlingTicks - 3);
        if (crawlingTicks <= 1) {
            beforeCrawl = now;
        }
        twoTicksAgo = oneTickAgo;
        oneTickAgo = now;
    }

    private void report() {
        reporting = true;
        var report = new PoolRequest.ReportDelay(
                id, hanging.toMillis(), crawling().toMillis(), TimeUnit.MICROSECONDS.convert(pace()));
        Futures.listen(
                transport.call(report).whenComplete((_, _) -> reporting = false),
                leave -> {
                    if (leave) {
                        leaveBehind();
                    }
                },
                _ -> {
                    if (hangsFor(LIMIT_WITHOUT_META_SERVER)) {
                        leaveBehind();
                    }
                });
    }

    private void leaveBehind() {
        if (!stopped) {
            disk.abandon(
                    hangsFor(REPORT_FROM)
                            ? new DiskLeftBehindException(
                                    "Its drive did not answer for " + hanging.toSeconds() + " seconds.")
                            : new DiskLeftBehindException(
                                    "Its drive took " + pace().toMillis() + " ms for each operation.",
                                    pace().dividedBy(4)));
        }
    }

    private boolean hangsFor(Duration time) {
        return hanging.compareTo(time) >= 0;
    }

    private Duration crawling() {
        return TICK.multipliedBy(crawlingTicks);
    }

    private Duration pace() {
        return oneTickAgo.since(beforeCrawl).timePerOperation();
    }
}
