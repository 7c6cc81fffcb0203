package org.curfs.protocol.trust;

import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.X509ExtendedKeyManager;
import javax.net.ssl.X509ExtendedTrustManager;
import javax.security.auth.x500.X500Principal;
import org.curfs.common.Internal;

/**
 * The TLS setup for Raft traffic between meta servers, which refuses a peer that has another wire version. Ratis's own
 * protocol has no place for a version. Each side adds a last certificate to its chain, which only names its wire
 * version. The first release shows none, and refuses a chain that has one, so both sides end the handshake.
 */
@Internal
public final class VersionedTls {
    private final Trust trust;
    private final X500Principal name;
    private final X509Certificate label;

    public VersionedTls(Trust trust, int version) {
        this.trust = trust;
        name = new X500Principal("CN=CURFS wire version " + version);
        Credentials own = trust.credentials();
        label = Certificates.sign(
                new Certificates.Draft(
                        name, own.certificate().getPublicKey(), Instant.EPOCH, Certificates.NEVER, false),
                name,
                own.key());
    }

    public X509ExtendedKeyManager keyManager() {
        return new OwnKeyManager(() -> {
            Credentials own = trust.credentials();
            return new Credentials(
                    own.key(),
                    Stream.concat(own.chain().stream(), Stream.of(label)).toList());
        });
    }

    public X509ExtendedTrustManager trustManager() {
        return new PoolTrustManager(this::check);
    }

    private void check(List<X509Certificate> chain) throws CertificateException {
        if (chain.isEmpty() || !chain.getLast().getSubjectX500Principal().equals(name)) {
            throw new UntrustedException("it runs another release of CURFS");
        }
        trust.identify(chain.subList(0, chain.size() - 1), Role.META);
    }
}
