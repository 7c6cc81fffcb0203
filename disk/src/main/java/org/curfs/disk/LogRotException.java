package org.curfs.disk;

import java.io.IOException;

/**
 * Thrown when records of a log that were once durable turn out to be corrupt or missing. A torn write at the log's end
 * is not such a case.
 */
public final class LogRotException extends IOException {
    private static final long serialVersionUID = 1;

    public LogRotException(String message) {
        super(message);
    }
}
