package org.curfs.protocol.chunk;

/** How much free space a disk has left for moving logged writes from its journal into its chunks, in three levels. */
public enum Headroom {
    /** The disk takes only updates of zeros, which free space. */
    NONE,
    /** The disk takes updates, but its reserved extents must not grow. */
    LOW,
    AMPLE
}
