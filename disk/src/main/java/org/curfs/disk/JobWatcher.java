package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Follows the jobs of one {@link DiskQueue}, to notice when they hang. */
interface JobWatcher {
    /** For a disk that has no deadline. */
    JobWatcher NONE = new JobWatcher() {};

    /** Why the queue takes no more jobs, if it does not. It is asked on this event loop. */
    default @Nullable IOException refusal(Executor loop) {
        return null;
    }

    default void submitted(CompletableFuture<?> result) {}

    /** Called on the thread that is about to run a job, and with null when it has. */
    default void runOn(@Nullable Thread thread) {}

    /** The job has really ended, which may be long after it was abandoned. */
    default void ended(CompletableFuture<?> result) {}
}
