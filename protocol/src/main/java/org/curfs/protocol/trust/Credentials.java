package org.curfs.protocol.trust;

import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;

/** A private key and its certificate, followed by the authority's unless it is signed by itself. */
record Credentials(PrivateKey key, List<X509Certificate> chain) {
    Credentials {
        chain = List.copyOf(chain);
    }

    X509Certificate certificate() {
        return chain.getFirst();
    }

    X509Certificate root() {
        return chain.getLast();
    }

    @Override
    public String toString() {
        return "the key of " + certificate().getSubjectX500Principal();
    }
}
