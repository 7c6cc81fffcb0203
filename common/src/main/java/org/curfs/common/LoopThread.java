package org.curfs.common;

import java.util.concurrent.Executor;

/** An event loop that can tell whether it is what the calling thread runs just now. */
@Internal
public interface LoopThread {
    boolean isCurrent();

    /** The invariant of all state that needs no lock. A simulation has only one thread, and its loop need not tell. */
    static void check(Executor loop) {
        if (loop instanceof LoopThread known && !known.isCurrent()) {
            throw Invariant.broken("this code runs on the event loop, not beside it on {}", Thread.currentThread());
        }
    }
}
