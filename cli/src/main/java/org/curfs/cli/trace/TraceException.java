package org.curfs.cli.trace;

import java.io.IOException;

/** Thrown when a trace file cannot be read or parsed. The message is a sentence for the user. */
public final class TraceException extends IOException {
    private static final long serialVersionUID = 1;

    TraceException(String message) {
        super(message);
    }
}
