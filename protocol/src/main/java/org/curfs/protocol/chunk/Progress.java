package org.curfs.protocol.chunk;

import org.curfs.protocol.Epoch;

/**
 * How much of one lane's log a chunk holds.
 *
 * @param merged the position of the last MERGE executed
 * @param absorbed the position of the last APPLY or MERGE executed
 * @param epoch of that record
 */
public record Progress(long merged, long absorbed, Epoch epoch) {
    public static final Progress NONE = new Progress(0, 0, Epoch.FIRST);
}
