package org.curfs.cli.console;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/**
 * Prints a command's output: results go to standard output, and everything else to standard error. Control characters
 * are escaped, so that a file's name can neither break a line nor control the terminal.
 */
public final class Terminal {
    private static final String[] UNITS = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};

    private static final ProgressDisplay PROGRESS = ProgressDisplay.onStandardError();

    private Terminal() {}

    public static void result(String line) {
        endProgress();
        System.out.println(printable(line));
    }

    /** Whether a write to standard output has failed. A pipe that its reader has closed does not count. */
    public static boolean hasLostResults() {
        try {
            return System.out.checkError()
                    && Files.readSymbolicLink(Path.of("/proc/self/fd/1")).isAbsolute();
        } catch (IOException _) {
            return true;
        }
    }

    public static void note(String sentence) {
        endProgress();
        System.err.println("curfs: " + printable(sentence));
    }

    /** May be called as often as there is news, from any thread. The next result or note takes the bar away. */
    public static void progress(Progress progress) {
        PROGRESS.show(progress);
    }

    public static void endProgress() {
        PROGRESS.erase();
    }

    public static void warn(String sentence) {
        note("Warning: " + sentence);
    }

    public static String printable(String text) {
        StringBuilder safe = new StringBuilder();
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (Character.isISOControl(c)) {
                safe.append(String.format(Locale.ROOT, "\\u%04x", (int) c));
            } else {
                safe.append(c);
            }
        }
        return safe.toString();
    }

    public static String size(long bytes) {
        if (bytes < 1024) {
            return bytes + " B";
        }
        int unit = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
        return String.format(Locale.ROOT, "%.1f %s", (double) bytes / (1L << (10 * unit)), UNITS[unit - 1]);
    }

    /** As in "40 s", "12 min" and "3 h 5 min". */
    public static String time(long seconds) {
        long minutes = (seconds + 30) / 60;
        if (seconds < 100) {
            return seconds + " s";
        } else if (minutes < 100) {
            return minutes + " min";
        }
        return minutes < 48 * 60 ? minutes / 60 + " h " + minutes % 60 + " min" : (minutes + 720) / 1440 + " days";
    }

    public static String timeLeft(long seconds) {
        return "about " + time(Math.max(1, seconds)) + " to go";
    }

    /** As in "1 disk" and "2 disks". */
    public static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }
}
