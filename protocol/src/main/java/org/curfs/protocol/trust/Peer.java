package org.curfs.protocol.trust;

import java.security.cert.X509Certificate;
import java.util.List;

/** A machine and the certificate that it showed in a handshake. */
public record Peer(Machine machine, List<X509Certificate> chain) {
    @Override
    public String toString() {
        return machine.toString();
    }
}
