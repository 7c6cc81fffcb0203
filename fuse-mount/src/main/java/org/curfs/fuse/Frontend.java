package org.curfs.fuse;

/** How the kernel's requests reach a volume. */
public enum Frontend {
    /** The kernel's protocol, spoken directly. */
    NATIVE,
    /** The path API of libfuse 2, through jnr-fuse. */
    JNR
}
