package org.curfs.disk;

import java.io.IOException;

/** A disk is no longer at its path. Unlike a failed write, this says nothing against what it holds. */
public final class DiskGoneException extends IOException {
    private static final long serialVersionUID = 1;

    public DiskGoneException(String message) {
        super(message);
    }
}
