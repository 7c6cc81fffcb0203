package org.curfs.disk;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Lets the thread that submits disk jobs run them itself, instead of waking the disks' worker threads. The thread is
 * then said to be lent. Waking another thread costs more than a cached read or write does. A lent thread takes any
 * number of brief jobs, or else one that may wait; the rest go to their workers, and run in parallel with it.
 *
 * <p>Any job can hang with its drive, so {@link #relieveStuckThreads} moves the jobs behind it to their workers.
 */
public final class Lending {
    private static final ThreadLocal<Lending> OF_THREAD = ThreadLocal.withInitial(Lending::new);
    private static final Set<Lending> AT_WORK = ConcurrentHashMap.newKeySet();
    private static final int MOST_JOBS = 32;
    private static final long STUCK_NANOS = Duration.ofMillis(250).toNanos();

    // Guarded by this.
    private final Queue<Worker> brief = new ArrayDeque<>();
    private @Nullable Worker slow;
    private final Queue<AsyncWrites.Write> writes = new ArrayDeque<>();
    private int jobsLeft;
    private long stepStartNanos;

    /** Starts a thread in place of this one if it hangs. Null for a thread that is allowed to wait. */
    private @Nullable Runnable replacement;

    private boolean replaced;

    private Lending() {}

    /** Runs an action, and then jobs that it has queued. So this may block as long as a disk does. */
    public static void run(Runnable action) {
        OF_THREAD.get().lend(action, null);
    }

    /**
     * The same for a thread that others rely on, which takes only brief jobs.
     *
     * @param replacement starts another thread in its place, should one of those hang
     * @return false if it was replaced
     */
    static boolean runWithoutWaiting(Runnable action, Runnable replacement) {
        return OF_THREAD.get().lend(action, replacement);
    }

    /** This thread has other work for a while, so its jobs go to their workers after all. Does not block. */
    public static void end() {
        OF_THREAD.get().handOver();
    }

    /** Gives the jobs that wait behind one that hangs to their own workers. Does not block. */
    @Internal
    public static void relieveStuckThreads() {
        AT_WORK.forEach(Lending::relieveIfStuck);
    }

    static boolean isOn() {
        Lending lending = OF_THREAD.get();
        synchronized (lending) {
            return lending.jobsLeft > 0;
        }
    }

    /** Starts a write once the action is over, together with the others that it causes. Lending must be on. */
    static void start(AsyncWrites.Write write) {
        Lending lending = OF_THREAD.get();
        synchronized (lending) {
            lending.writes.add(write);
        }
    }

    static boolean take(Worker worker, boolean isBrief) {
        return OF_THREAD.get().offer(worker, isBrief);
    }

    private boolean lend(Runnable action, @Nullable Runnable ifStuck) {
        synchronized (this) {
            replacement = ifStuck;
            replaced = false;
            jobsLeft = MOST_JOBS;
        }
        try {
            action.run();
            for (Runnable step = nextStep(); step != null; step = nextStep()) {
                AT_WORK.add(this);
                step.run();
            }
        } finally {
            AT_WORK.remove(this);
            handOver();
        }
        synchronized (this) {
            return !replaced;
        }
    }

    private synchronized boolean offer(Worker worker, boolean isBrief) {
        if (jobsLeft == 0 || (!isBrief && replacement != null)) {
            return false;
        }
        jobsLeft--;
        if (isBrief) {
            brief.add(worker);
        } else {
            wakeSlow();
            slow = worker;
        }
        return true;
    }

    /** The next thing to run, or null. Each step uses one drive only. */
    private synchronized @Nullable Runnable nextStep() {
        Runnable step = null;
        if (!writes.isEmpty()) {
            step = AsyncWrites.takeNeighbours(writes);
        } else if (!brief.isEmpty()) {
            wakeSlow();
            step = brief.remove()::runFirst;
        } else if (slow != null) {
            step = slow::runFirst;
            slow = null;
        }
        stepStartNanos = step == null ? stepStartNanos : System.nanoTime();
        return step;
    }

    private synchronized void wakeSlow() {
        if (slow != null) {
            slow.wake();
            slow = null;
        }
    }

    private void relieveIfStuck() {
        synchronized (this) {
            if (System.nanoTime() - stepStartNanos < STUCK_NANOS || !AT_WORK.contains(this)) {
                return;
            }
            if (replacement != null && !replaced) {
                replaced = true;
                replacement.run();
            }
        }
        handOver();
    }

    /** Even starting a write waits while its file system is frozen, so the writes go to their workers too. */
    private void handOver() {
        List<AsyncWrites.Write> unstarted;
        synchronized (this) {
            jobsLeft = 0;
            wakeSlow();
            while (!brief.isEmpty()) {
                brief.remove().wake();
            }
            unstarted = writes.isEmpty() ? List.of() : List.copyOf(writes);
            writes.clear();
        }
        unstarted.forEach(write -> write.ended().accept(0));
    }
}
