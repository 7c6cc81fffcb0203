package org.curfs.protocol.chunk;

/** How much space a disk has left to merge into. */
public enum Headroom {
    /** It takes only updates of zeros, which free space. */
    NONE,
    /** Its reserved extents must not grow. */
    LOW,
    AMPLE
}
