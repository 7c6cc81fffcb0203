package org.curfs.protocol.loop;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;

/** The source of time and timers, which a simulation replaces with its own. */
public interface Clock {
    /** Nanoseconds since 1970, for the times of files. It may jump. */
    long wallNanos();

    /** Nanoseconds since some moment, for ages and timeouts. */
    long monotonicNanos();

    /** Runs a task on the event loop after a delay. */
    void schedule(Duration delay, Runnable task);

    default CompletableFuture<Done> sleep(Duration delay) {
        CompletableFuture<Done> woken = new CompletableFuture<>();
        schedule(delay, () -> woken.complete(Done.DONE));
        return woken;
    }
}
