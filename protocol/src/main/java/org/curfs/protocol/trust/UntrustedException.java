package org.curfs.protocol.trust;

import java.security.cert.CertificateException;

/** Why a peer's certificate is refused, as a clause about the peer that is safe to log. */
public final class UntrustedException extends CertificateException {
    private static final long serialVersionUID = 1;

    UntrustedException(String reason) {
        super(reason);
    }
}
