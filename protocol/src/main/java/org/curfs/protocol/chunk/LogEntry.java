package org.curfs.protocol.chunk;

import org.curfs.protocol.Epoch;

/**
 * A record of a data chunk's write log, with its position and the epoch of the leader that appended it. Positions count
 * from 1.
 */
public record LogEntry(Epoch epoch, long position, LaneRecord record) {}
