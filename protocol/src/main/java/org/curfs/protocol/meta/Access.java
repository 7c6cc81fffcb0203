package org.curfs.protocol.meta;

/** The level of access to a regular file that a lease gives a client. Each level includes those before it. */
public enum Access {
    NONE,
    /** A program has the file open, so it is not freed when its last name goes. */
    OPEN,
    /** Read and cache. Nobody else writes meanwhile. */
    READ,
    /** The client may also write, and buffer its writes. Nobody else reads or writes meanwhile. */
    WRITE;

    public boolean allows(Access needed) {
        return compareTo(needed) >= 0;
    }

    /** The most that another session may keep while one has this. */
    public Access leavesOthers() {
        return switch (this) {
            case NONE, OPEN -> WRITE;
            case READ -> READ;
            case WRITE -> OPEN;
        };
    }

    public Access atMost(Access limit) {
        return allows(limit) ? limit : this;
    }
}
