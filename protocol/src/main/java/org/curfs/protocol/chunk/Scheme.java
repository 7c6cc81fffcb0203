package org.curfs.protocol.chunk;

/**
 * The method by which logged writes to a data chunk are kept until they are merged into parity. It changes speed and
 * space, never the bytes.
 */
public enum Scheme {
    /** Optimised full logging: members only append, and no original is read until a merge. */
    OFL,
    /** Optimised parity logging: data is overwritten in place, and parity holders keep a reserved extent. */
    OPL
}
