package org.curfs.cli.console;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Shows progress as a bar that is redrawn on a terminal, and elsewhere as a plain line now and then. */
final class ProgressDisplay {
    private static final long QUIET_NANOS = Duration.ofMillis(500).toNanos();
    private static final long REDRAW_NANOS = Duration.ofMillis(200).toNanos();
    private static final long LINE_NANOS = Duration.ofSeconds(10).toNanos();
    private static final long ESTIMATE_NANOS = Duration.ofSeconds(1).toNanos();
    private static final int BAR_COLUMNS = 20;

    private static final String ERASE = "\r\033[K";

    /** A line that wrapped could not be erased. */
    private static final String NO_WRAP = "\033[?7l";

    private static final String WRAP = "\033[?7h";

    private final Consumer<String> out;
    private final boolean terminal;
    private final LongSupplier clock;
    private long dueNanos;
    private String task = "";
    private long taskStartNanos;
    private long doneAtStart;
    private boolean drawn;

    /** Work that ends within a moment shows nothing. */
    ProgressDisplay(Consumer<String> out, boolean terminal, LongSupplier clock) {
        this.out = out;
        this.terminal = terminal;
        this.clock = clock;
        dueNanos = clock.getAsLong() + QUIET_NANOS;
    }

    static ProgressDisplay onStandardError() {
        return new ProgressDisplay(text -> System.err.print(text), standardErrorIsTerminal(), System::nanoTime);
    }

    synchronized void show(Progress progress) {
        long now = clock.getAsLong();
        if (!progress.task().equals(task) || progress.done() < doneAtStart) {
            dueNanos = task.isEmpty() ? dueNanos : Math.min(dueNanos, now + QUIET_NANOS);
            task = progress.task();
            taskStartNanos = now;
            doneAtStart = progress.done();
        }
        if (now - dueNanos < 0) {
            return;
        }
        dueNanos = now + (terminal ? REDRAW_NANOS : LINE_NANOS);
        String words = Terminal.printable(words(progress, now));
        if (terminal) {
            drawn = true;
            out.accept(ERASE + NO_WRAP + task + " " + bar(progress) + words + WRAP);
        } else {
            out.accept("curfs: " + task + (words.isEmpty() ? "" : ": " + words) + ".\n");
        }
    }

    /** Makes room for other output. */
    synchronized void erase() {
        if (drawn) {
            drawn = false;
            out.accept(ERASE);
        }
    }

    private String words(Progress progress, long now) {
        List<String> parts = new ArrayList<>();
        if (progress.total() > 0) {
            parts.add((int) (100 * progress.fraction()) + "%");
        }
        if (!progress.detail().isEmpty()) {
            parts.add(progress.detail());
        }
        Long secondsLeft = progress.secondsLeft() == null ? estimate(progress, now) : progress.secondsLeft();
        if (secondsLeft != null) {
            parts.add(Terminal.timeLeft(secondsLeft));
        }
        return String.join(", ", parts);
    }

    private @Nullable Long estimate(Progress progress, long now) {
        long gained = progress.done() - doneAtStart;
        if (progress.done() >= progress.total() || gained <= 0 || now - taskStartNanos < ESTIMATE_NANOS) {
            return null;
        }
        return Math.round((double) (now - taskStartNanos) / 1e9 * (progress.total() - progress.done()) / gained);
    }

    private static String bar(Progress progress) {
        int filled = (int) (BAR_COLUMNS * progress.fraction());
        return progress.total() <= 0 ? "... " : "[" + "#".repeat(filled) + "-".repeat(BAR_COLUMNS - filled) + "] ";
    }

    /** {@link java.io.Console} tells only of standard input and output. */
    private static boolean standardErrorIsTerminal() {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
            return device.matches("/dev/(pts/|tty).*") && !"dumb".equals(System.getenv("TERM"));
        } catch (IOException _) {
            return false;
        }
    }
}
