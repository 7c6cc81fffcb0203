package org.curfs.disk;

import java.io.IOException;

/** Bytes of a log that were once durable are now wrong. */
public final class LogRotException extends IOException {
    private static final long serialVersionUID = 1;

    public LogRotException(String message) {
        super(message);
    }
}
