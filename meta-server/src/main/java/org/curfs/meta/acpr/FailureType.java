package org.curfs.meta.acpr;

import java.time.Duration;

/** The kinds of disk outage, predicted or actual, by which repair decides how urgent a chunk is. */
public enum FailureType {
    /** A reboot (IR in the paper). */
    IMMEDIATE_REBOOT,
    /** Maintenance, or an absence that nobody announced (SR in the paper). */
    SLOW_REBOOT,
    /** The disk is failing, is being drained, or has gone for good (FD in the paper). */
    DECOMMISSION;

    /** A disk that has been away for the membership timeout counts as gone for good, whatever was announced. */
    public FailureType afterAbsence(Duration absence, Duration membershipTimeout) {
        return absence.compareTo(membershipTimeout) >= 0 ? DECOMMISSION : this;
    }
}
