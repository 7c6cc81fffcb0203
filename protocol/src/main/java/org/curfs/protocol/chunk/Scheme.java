package org.curfs.protocol.chunk;

/** What a lane does with its updates between merges. It changes speed and space, never the bytes. */
public enum Scheme {
    /** Optimised full logging: members only append, and no original is read until a merge. */
    OFL,
    /** Optimised parity logging: data is overwritten in place, and parity holders keep a reserved extent. */
    OPL
}
