package org.curfs.fuse.wire;

import java.io.IOException;

/** The kernel lacks something that the native frontend relies on. */
public final class OldKernelException extends IOException {
    private static final long serialVersionUID = 1;

    OldKernelException(String message) {
        super(message);
    }
}
