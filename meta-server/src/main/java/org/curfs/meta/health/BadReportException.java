package org.curfs.meta.health;

/**
 * Thrown when the input is not one complete {@code smartctl --json} report. The message gives the cause, as part of a
 * sentence.
 */
public final class BadReportException extends Exception {
    BadReportException(String cause) {
        super(cause);
    }
}
