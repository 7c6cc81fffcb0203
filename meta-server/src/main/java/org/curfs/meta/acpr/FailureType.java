package org.curfs.meta.acpr;

import java.time.Duration;

/** What is about to happen to a disk, or has happened. */
public enum FailureType {
    /** IR: a reboot. */
    IMMEDIATE_REBOOT,
    /** SR: maintenance, or an absence that nobody announced. */
    SLOW_REBOOT,
    /** FD: it is failing, is being drained, or has gone for good. */
    DECOMMISSION;

    /** The membership timeout tells downtime from departure, whatever was announced. */
    public FailureType afterAbsence(Duration absence, Duration membershipTimeout) {
        return absence.compareTo(membershipTimeout) >= 0 ? DECOMMISSION : this;
    }
}
