package org.curfs.protocol.chunk;

import org.curfs.protocol.Epoch;

/** A record with its place in the log. Positions count from 1. */
public record LogEntry(Epoch epoch, long position, LaneRecord record) {}
