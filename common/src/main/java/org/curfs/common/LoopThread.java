package org.curfs.common;

import java.util.concurrent.Executor;

/** An event loop that can tell whether the calling thread is running it at this moment. */
@Internal
public interface LoopThread {
    boolean isCurrent();

    /**
     * Asserts that the caller runs on the loop, as all users of unlocked state must. A simulation has only one thread,
     * so its loop need not implement this interface.
     */
    static void check(Executor loop) {
        if (loop instanceof LoopThread known && !known.isCurrent()) {
            throw Invariant.broken("this code runs on the event loop, not beside it on {}", Thread.currentThread());
        }
    }
}
