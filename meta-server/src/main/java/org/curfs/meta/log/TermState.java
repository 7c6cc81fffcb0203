package org.curfs.meta.log;

import org.curfs.common.Invariant;

/**
 * Whether a {@link MirroredLog} has a term in which it can append. The legal moves are:
 *
 * <pre>
 * NONE     -> STARTING     at a mount, and when a command waits for a term
 * STARTING -> ACTIVE       the new members all have the whole log
 * STARTING -> NONE         too few disks could take it
 * ACTIVE   -> NONE         a member is lost
 * ACTIVE   -> STARTING     the log moves to other disks, or its roster changes
 * NONE, ACTIVE -> CLOSED   for good; closing again does nothing
 * </pre>
 */
enum TermState {
    NONE,
    STARTING,
    /** No member of the term is known to be lost. */
    ACTIVE,
    CLOSED;

    /** Answers with the next state, and ends the process if the move is not a legal one. */
    TermState moveTo(TermState next) {
        boolean legal = switch (this) {
            case NONE -> next == STARTING || next == CLOSED;
            case STARTING -> next == ACTIVE || next == NONE;
            case ACTIVE -> next != ACTIVE;
            case CLOSED -> next == CLOSED;
        };
        Invariant.check(legal, "the metadata log's term may go from {} to {}", this, next);
        return next;
    }
}
