package org.curfs.protocol;

/** The empty result of a request or future that has nothing to return, like {@code void}. */
public enum Done {
    DONE
}
