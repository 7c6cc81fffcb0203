package org.curfs.fuse.wire;

import java.io.IOException;

/** Thrown when the kernel's FUSE version is one that the native frontend cannot work with. */
public final class OldKernelException extends IOException {
    private static final long serialVersionUID = 1;

    OldKernelException(String message) {
        super(message);
    }
}
