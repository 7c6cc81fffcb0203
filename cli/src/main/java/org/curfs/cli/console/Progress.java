package org.curfs.cli.console;

import org.jspecify.annotations.Nullable;

/**
 * One progress update of a long-running command, from which the terminal draws a progress bar.
 *
 * @param task a capitalised word or two, as in "Repairing"
 * @param detail as in "12 stripes left", or empty
 * @param total in the unit of {@code done}, or 0 if it is not known
 * @param secondsLeft null to have it estimated from how {@code done} grows
 */
public record Progress(
        String task,
        String detail,
        long done,
        long total,
        @Nullable Long secondsLeft) {
    public Progress(String task, String detail, long done, long total) {
        this(task, detail, done, total, null);
    }

    /** Work that cannot be measured. */
    public static Progress of(String task) {
        return new Progress(task, "", 0, 0);
    }

    double fraction() {
        return total <= 0 ? 0 : Math.clamp((double) done / total, 0, 1);
    }
}
