package org.curfs.protocol.chunk;

import org.curfs.protocol.Epoch;

/**
 * The positions up to which a data chunk's write log has been applied to a stored chunk, and merged into parity.
 *
 * @param merged the position of the last MERGE executed
 * @param absorbed the position of the last APPLY or MERGE executed
 * @param epoch the epoch of that record
 */
public record Progress(long merged, long absorbed, Epoch epoch) {
    public static final Progress NONE = new Progress(0, 0, Epoch.FIRST);
}
