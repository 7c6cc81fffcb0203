package org.curfs.disk;

import java.io.IOException;
import java.time.Duration;
import org.curfs.common.Internal;

/** The pool goes on without a disk that has done nothing wrong with its bytes, and will try it again by itself. */
@Internal
public final class DiskLeftBehindException extends IOException {
    private static final long serialVersionUID = 1;
    private static final Duration SLOWEST = Duration.ofMillis(500);

    private final Duration slowestOperation;

    public DiskLeftBehindException(String message) {
        this(message, SLOWEST);
    }

    /** @param slowestOperation the pace that the drive must beat to be taken back */
    public DiskLeftBehindException(String message, Duration slowestOperation) {
        super(message);
        this.slowestOperation = slowestOperation.compareTo(SLOWEST) < 0 ? slowestOperation : SLOWEST;
    }

    public Duration slowestOperation() {
        return slowestOperation;
    }
}
