package org.curfs.fuse.wire;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Lets all but one of the threads that read requests rest while a single program makes short calls, one after another.
 * The kernel hands requests to the waiting threads in turn, so each would otherwise start with cold processor caches.
 */
final class ReaderTurns {
    private static final int RUN_REQUESTS = 64;

    private final Duration patience;

    // Guarded by this.
    private int waiting;
    private int resting;
    private int program;
    private int run;
    private long requests;

    /** @param patience how often a resting thread looks whether requests are still being taken */
    ReaderTurns(int readers, Duration patience) {
        this.waiting = readers;
        this.patience = patience;
    }

    /**
     * A reader has taken a request, and calls {@link #restIfNotNeeded} when it has served it.
     *
     * @param pid the calling thread, or 0 for the kernel itself
     */
    synchronized void noteRequest(int pid, boolean brief) {
        waiting--;
        requests++;
        if (brief && (pid == program || pid == 0)) {
            run = Math.min(run + 1, RUN_REQUESTS);
            return;
        }
        program = pid;
        run = 0;
        if (resting > 0) {
            notifyAll();
        }
    }

    /**
     * Waits while another thread can take the requests alone. That ends when they pause, since that thread may be
     * waiting for a drive.
     */
    synchronized void restIfNotNeeded() throws InterruptedException {
        if (run < RUN_REQUESTS || waiting == 0) {
            waiting++;
            return;
        }
        resting++;
        try {
            while (run == RUN_REQUESTS) {
                long before = requests;
                TimeUnit.NANOSECONDS.timedWait(this, patience.toNanos());
                run = requests == before ? 0 : run;
            }
        } finally {
            resting--;
            waiting++;
        }
    }
}
