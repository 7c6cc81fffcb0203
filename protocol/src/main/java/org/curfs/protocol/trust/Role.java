package org.curfs.protocol.trust;

/** What a machine's certificate allows it to do in the pool. Each role includes those before it. */
public enum Role {
    /** Signed by itself. It may ask a meta server to join, and nothing else. */
    APPLICANT,
    /** A client or a chunk server. It may read and change everything in the pool. */
    MACHINE,
    /** A meta server. It also holds the authority's key, and so can admit others. */
    META;

    boolean includes(Role other) {
        return compareTo(other) >= 0;
    }
}
