package org.curfs.protocol.trust;

import java.security.cert.X509Certificate;
import java.util.List;

/** The other end of a TLS connection: its identity, and the certificate chain that it presented. */
public record Peer(Machine machine, List<X509Certificate> chain) {
    @Override
    public String toString() {
        return machine.toString();
    }
}
