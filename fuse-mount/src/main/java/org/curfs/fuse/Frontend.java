package org.curfs.fuse;

/** The choice of FUSE implementation that passes the kernel's requests to the file system. */
public enum Frontend {
    /** The kernel's protocol, spoken directly. */
    NATIVE,
    /** The path API of libfuse 2, through jnr-fuse. */
    JNR
}
