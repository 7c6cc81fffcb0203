package org.curfs.protocol.trust;

import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;

/**
 * The JSSE trust manager that checks peers with {@link Trust#identify}. Because it is an extended manager, JSSE adds no
 * check of host names.
 */
final class PoolTrustManager extends X509ExtendedTrustManager {
    /** Refuses a chain by throwing. */
    interface Judge {
        void check(List<X509Certificate> chain) throws CertificateException;
    }

    private final Judge judge;

    PoolTrustManager(Judge judge) {
        this.judge = judge;
    }

    private void check(X509Certificate[] chain) throws CertificateException {
        judge.check(List.of(chain));
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) throws CertificateException {
        check(chain);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        check(chain);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        check(chain);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) throws CertificateException {
        check(chain);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        check(chain);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        check(chain);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return new X509Certificate[0];
    }
}
