package org.curfs.system.simulation;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.loop.SimulatedWorld;

/** A fake disk whose work takes time. A job runs whole, so its worker pays for it before the next one. */
final class TimedDisk {
    /** A write costs this part of a sync. */
    private static final int WRITES_PER_SYNC = 16;

    private static final Duration JOB_TIME = Duration.ofNanos(50_000);

    final FakeDisk disk;

    private final SimulatedWorld world;
    private Duration syncTime;

    TimedDisk(SimulatedWorld world, String path, Duration syncTime) {
        this.world = world;
        this.syncTime = syncTime;
        disk = new FakeDisk(path, 1L << 30, world.environment().random(), Worker::new);
    }

    /** Loses all that is not synced. Afterwards the disk is quick, since only the checks are left. */
    void cutPower() {
        disk.loseAllUnsynced();
        syncTime = Duration.ZERO;
    }

    private final class Worker implements Executor {
        private final Queue<Runnable> jobs = new ArrayDeque<>();
        private boolean busy;

        @Override
        public void execute(Runnable job) {
            jobs.add(job);
            if (!busy) {
                busy = true;
                world.schedule(JOB_TIME, this::runNext);
            }
        }

        private void runNext() {
            busy = !jobs.isEmpty();
            if (busy) {
                long before = work();
                jobs.remove().run();
                Duration time = syncTime.multipliedBy(work() - before).dividedBy(WRITES_PER_SYNC);
                world.schedule(time.plus(JOB_TIME), this::runNext);
            }
        }

        private long work() {
            return WRITES_PER_SYNC * disk.syncs() + disk.writes();
        }
    }
}
