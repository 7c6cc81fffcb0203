package org.curfs.cli.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.curfs.cli.console.Refusal;
import org.curfs.common.Fatal;
import org.curfs.common.Internal;
import org.curfs.common.MachineLimits;

/**
 * Helpers for operating system processes: this one's user, limits and handling of fatal errors, and waiting for another
 * to exit.
 */
public final class Processes {
    private static final int EXIT_SOFTWARE = 70;
    private static final Duration POLL = Duration.ofMillis(10);
    private static final Duration REAPING = Duration.ofSeconds(2);

    private Processes() {}

    /** From now on an {@link Error}, a broken invariant or a dead thread ends this process, with exit code 70. */
    public static void haltOnErrors() {
        Fatal.endBy(sentence -> {
            try {
                System.err.println(sentence);
            } finally {
                Runtime.getRuntime().halt(EXIT_SOFTWARE);
            }
        });
        Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> {
            Fatal.endIfError(failure);
            Fatal.end("its thread " + thread.getName() + " has died (" + failure + ")", failure);
        });
    }

    /** Refuses to serve so many disks with less memory or fewer descriptors than they need. */
    @Internal
    public static void requireResourcesFor(int disks) {
        MachineLimits.shortfall(disks).ifPresent(sentence -> {
            throw new Refusal(sentence);
        });
    }

    /** The user that this process runs as. */
    public static long uid() throws IOException {
        return Integer.toUnsignedLong((Integer) Files.getAttribute(Path.of("/proc/self"), "unix:uid"));
    }

    /** Returns whether the process ended in time. A zombie that its parent has not yet reaped counts as ended. */
    public static boolean awaitExit(long pid, Duration patience) {
        Path stat = Path.of("/proc/" + pid + "/stat");
        if (!poll(() -> hasEnded(stat), patience)) {
            return false;
        }
        poll(() -> !Files.exists(stat), REAPING);
        return true;
    }

    private static boolean hasEnded(Path stat) {
        try {
            String fields = Files.readString(stat, ISO_8859_1);
            return fields.startsWith(") Z", fields.lastIndexOf(')'));
        } catch (IOException gone) {
            return true;
        }
    }

    private static boolean poll(BooleanSupplier condition, Duration patience) {
        long start = System.nanoTime();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - start > patience.toNanos()) {
                return false;
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
        return true;
    }
}
