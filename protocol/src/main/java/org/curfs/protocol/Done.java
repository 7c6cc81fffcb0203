package org.curfs.protocol;

/** The reply to a request that has nothing to tell. */
public enum Done {
    DONE
}
