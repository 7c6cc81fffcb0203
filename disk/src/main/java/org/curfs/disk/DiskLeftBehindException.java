package org.curfs.disk;

import java.io.IOException;
import java.time.Duration;
import org.curfs.common.Internal;

/**
 * The reason why a disk was taken out of service for a while, as when its drive hangs or is very slow. Its data is not
 * in doubt, and the pool tries the disk again by itself.
 */
@Internal
public final class DiskLeftBehindException extends IOException {
    private static final long serialVersionUID = 1;
    private static final Duration SLOWEST = Duration.ofMillis(500);

    private final Duration slowestOperation;

    public DiskLeftBehindException(String message) {
        this(message, SLOWEST);
    }

    /**
     * @param slowestOperation the time per operation that the drive must beat to be taken back
     */
    public DiskLeftBehindException(String message, Duration slowestOperation) {
        super(message);
        this.slowestOperation = slowestOperation.compareTo(SLOWEST) < 0 ? slowestOperation : SLOWEST;
    }

    public Duration slowestOperation() {
        return slowestOperation;
    }
}
