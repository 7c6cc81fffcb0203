package org.curfs.protocol.trust;

import java.security.cert.CertificateException;

/** Thrown when a peer's certificate is refused. The message is a clause about the peer, and is safe to log. */
public final class UntrustedException extends CertificateException {
    private static final long serialVersionUID = 1;

    UntrustedException(String reason) {
        super(reason);
    }
}
