package org.curfs.protocol.meta;

/** What a person or a script has announced for a disk. The order is part of the metadata's format. */
public enum Expectation {
    NONE,
    REBOOT,
    MAINTENANCE,
    FAILURE
}
