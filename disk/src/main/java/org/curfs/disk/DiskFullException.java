package org.curfs.disk;

import java.io.IOException;

/** Thrown when the drive has no room for a write. Unlike other errors, this does not fail the disk. */
public final class DiskFullException extends IOException {
    private static final long serialVersionUID = 1;

    public DiskFullException(String message) {
        super(message);
    }
}
