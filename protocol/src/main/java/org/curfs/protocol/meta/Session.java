package org.curfs.protocol.meta;

import org.curfs.protocol.Geometry;
import org.curfs.protocol.SessionId;

/** The reply that starts a client's session: its id, and the sizes by which the pool divides files. */
public record Session(SessionId id, Geometry geometry) {}
