package org.curfs.disk;

import java.io.IOException;

/**
 * Thrown when a disk is no longer at its path, as after its drive was unmounted. Unlike a failed write, this casts no
 * doubt on the data that the disk holds.
 */
public final class DiskGoneException extends IOException {
    private static final long serialVersionUID = 1;

    public DiskGoneException(String message) {
        super(message);
    }
}
