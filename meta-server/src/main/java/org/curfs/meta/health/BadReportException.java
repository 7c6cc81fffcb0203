package org.curfs.meta.health;

/** The input is not one whole {@code smartctl --json} report. The message gives the cause, as part of a sentence. */
public final class BadReportException extends Exception {
    BadReportException(String cause) {
        super(cause);
    }
}
