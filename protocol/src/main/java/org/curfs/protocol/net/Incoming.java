package org.curfs.protocol.net;

import org.curfs.protocol.trust.Machine;

/** A received request, with the machine that sent it, as authenticated by its certificate. */
public record Incoming<Q>(Machine from, Q request) {}
