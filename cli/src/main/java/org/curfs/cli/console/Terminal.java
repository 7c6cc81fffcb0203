package org.curfs.cli.console;

import java.util.Locale;

/** Results go to standard output, and all else to standard error. Names can neither break a line nor drive a terminal. */
public final class Terminal {
    private static final String[] UNITS = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};

    private Terminal() {}

    public static void result(String line) {
        System.out.println(printable(line));
    }

    public static void note(String sentence) {
        System.err.println("curfs: " + printable(sentence));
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

    /** As in "1 disk" and "2 disks". */
    public static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }
}
