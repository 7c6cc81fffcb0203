package org.curfs.disk;

import java.io.IOException;

/** Thrown when another process, or another {@link LocalDisk} of this one, has the disk open. */
public final class DiskLockedException extends IOException {
    private static final long serialVersionUID = 1;

    DiskLockedException(String path) {
        super("The disk " + path + " is in use.");
    }
}
