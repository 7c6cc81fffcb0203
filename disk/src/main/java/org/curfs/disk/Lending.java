package org.curfs.disk;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Lets a thread do the disk jobs that it causes itself, since waking another costs more than a cached read or write
 * does. It takes any number of brief jobs, or else one that may wait; the rest go to their workers, and run beside it.
 */
public final class Lending {
    private static final ThreadLocal<Lending> OF_THREAD = ThreadLocal.withInitial(Lending::new);
    private static final int MOST_JOBS = 32;

    private final Queue<Worker> brief = new ArrayDeque<>();
    private @Nullable Worker slow;
    private List<AsyncWrites.Write> writes = new ArrayList<>();
    private int jobsLeft;
    private boolean mayWait;

    private Lending() {}

    /** Runs an action, and then jobs that it has queued. So this may block as long as a disk does. */
    public static void run(Runnable action) {
        run(action, true);
    }

    /** The same for a thread that others rely on, which takes only brief jobs. */
    static void runWithoutWaiting(Runnable action) {
        run(action, false);
    }

    private static void run(Runnable action, boolean mayWait) {
        Lending lending = OF_THREAD.get();
        lending.mayWait = mayWait;
        lending.jobsLeft = MOST_JOBS;
        try {
            action.run();
            for (Worker worker = lending.next(); worker != null; worker = lending.next()) {
                worker.runFirst();
            }
        } finally {
            lending.handOver();
        }
    }

    /** This thread has other work for a while, so its jobs go to their workers after all. */
    public static void end() {
        OF_THREAD.get().handOver();
    }

    static boolean isOn() {
        return OF_THREAD.get().jobsLeft > 0;
    }

    /** Starts a write once the action is over, together with the others that it causes. Lending must be on. */
    static void start(AsyncWrites.Write write) {
        OF_THREAD.get().writes.add(write);
    }

    static boolean take(Worker worker, boolean isBrief) {
        Lending lending = OF_THREAD.get();
        if (lending.jobsLeft == 0 || !(isBrief || lending.mayWait)) {
            return false;
        }
        lending.jobsLeft--;
        if (isBrief) {
            lending.brief.add(worker);
        } else {
            lending.wakeSlow();
            lending.slow = worker;
        }
        return true;
    }

    private void startWrites() {
        while (!writes.isEmpty()) {
            List<AsyncWrites.Write> taken = writes;
            writes = new ArrayList<>();
            AsyncWrites.start(taken);
        }
    }

    private @Nullable Worker next() {
        startWrites();
        if (!brief.isEmpty()) {
            wakeSlow();
            return brief.remove();
        }
        Worker last = slow;
        slow = null;
        return last;
    }

    private void wakeSlow() {
        if (slow != null) {
            slow.wake();
            slow = null;
        }
    }

    private void handOver() {
        jobsLeft = 0;
        startWrites();
        wakeSlow();
        while (!brief.isEmpty()) {
            brief.remove().wake();
        }
    }
}
