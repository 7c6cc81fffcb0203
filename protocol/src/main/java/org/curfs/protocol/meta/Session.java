package org.curfs.protocol.meta;

import org.curfs.protocol.Geometry;
import org.curfs.protocol.SessionId;

/** A new session, and the geometry of its pool. */
public record Session(SessionId id, Geometry geometry) {}
