package org.curfs.cli.command;

import java.util.Locale;
import org.curfs.cli.console.Terminal;

/** A line of a report: a name, and its value in a column. */
final class ReportLine {
    private ReportLine() {}

    static String format(String name, String value) {
        return String.format(Locale.ROOT, "%-9s%s", name + ":", value);
    }

    static void row(String name, String value) {
        Terminal.result(format(name, value));
    }
}
