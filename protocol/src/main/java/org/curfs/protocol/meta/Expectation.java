package org.curfs.protocol.meta;

/**
 * An event that the operator or a script has announced for a disk, such as a reboot or a coming failure. The order is
 * part of the metadata's format.
 */
public enum Expectation {
    NONE,
    REBOOT,
    MAINTENANCE,
    FAILURE
}
