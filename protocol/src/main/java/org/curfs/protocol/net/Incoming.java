package org.curfs.protocol.net;

import org.curfs.protocol.trust.Machine;

/** A request, and the machine whose certificate vouches for it. */
public record Incoming<Q>(Machine from, Q request) {}
