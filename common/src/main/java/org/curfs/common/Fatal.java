package org.curfs.common;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends a process that cannot be trusted to go on. A pool recovers from a process that has died, and systemd starts
 * another, but one that has lost a thread or broken an invariant would hang or spread the damage.
 */
@Internal
public final class Fatal {
    private static final Logger LOG = LoggerFactory.getLogger(Fatal.class);

    /** How long to wait for the last log message. The log file may be on the very drive that hangs. */
    private static final Duration LOGGING = Duration.ofSeconds(5);

    /** Null where CURFS runs inside another program, such as a test, which is not ours to end. */
    private static volatile @Nullable Consumer<String> ending;

    private Fatal() {}

    /** Says how this process ends: the action is given the sentence that says why, and should not return. */
    public static void endBy(@Nullable Consumer<String> action) {
        ending = action;
    }

    /**
     * Logs why, and ends the process. It returns only if no ending was set.
     *
     * @param why a clause that names the cause, with no full stop
     */
    public static void end(String why, @Nullable Throwable cause) {
        Consumer<String> action = ending;
        String sentence = "CURFS stops, because it cannot go on safely.";
        try {
            sentence = "CURFS stops, because " + why + ".";
            if (action != null) {
                endAfterLogging(action, sentence);
            }
            LOG.error("{}", sentence, cause == null ? new IllegalStateException(why) : cause);
        } finally {
            if (action != null) {
                action.accept(sentence);
            }
        }
    }

    private static void endAfterLogging(Consumer<String> action, String sentence) {
        Thread.ofPlatform().name("fatal").daemon().start(() -> {
            LockSupport.parkNanos(LOGGING.toNanos());
            action.accept(sentence);
        });
    }

    /** Treats what a task throws as its thread's death. A scheduled executor would keep it, and drop the task. */
    public static Runnable ifItThrows(Runnable task) {
        return () -> {
            try {
                task.run();
            } catch (RuntimeException | Error e) {
                Thread thread = Thread.currentThread();
                thread.getUncaughtExceptionHandler().uncaughtException(thread, e);
            }
        };
    }

    /**
     * Ends the process if the failure is an {@link Error}. Futures and executors catch every {@link Throwable}, so code
     * that is handed a failure passes it here first.
     */
    public static void endIfError(Throwable failure) {
        if (failure instanceof OutOfMemoryError) {
            end("it has run out of memory (" + failure.getMessage() + ")", failure);
        } else if (failure instanceof Error) {
            end("it has met an error (" + failure + ")", failure);
        }
    }
}
