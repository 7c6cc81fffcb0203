package org.curfs.protocol.trust;

import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.X509ExtendedKeyManager;
import javax.net.ssl.X509ExtendedTrustManager;
import javax.security.auth.x500.X500Principal;

/**
 * Holds this machine's key and certificate, and verifies the certificates of its peers. Any thread may use it. Its key
 * and trust managers follow renewals and revocations, and suit any TLS stack that takes JSSE managers, such as Ratis's
 * {@code GrpcTlsConfig}.
 *
 * <p>No check reads this machine's clock. Expiry is judged by the pool's time: the moment at which this machine's own
 * certificate was issued, which daily renewal keeps fresh. Host names are not checked either: a machine is its key.
 */
public final class Trust {
    private final String pool;
    private final Machine self;
    private final Set<String> revoked = ConcurrentHashMap.newKeySet();
    private final List<Runnable> watchers = new CopyOnWriteArrayList<>();
    private volatile Credentials own;

    Trust(String pool, Credentials own) throws CertificateException {
        this.pool = pool;
        this.own = own;
        this.self = Certificates.machineOf(own.certificate());
    }

    /** A new key, signed by itself, for a machine that is about to join the token's pool. */
    public static Trust applicant(Token token, String machineName) {
        KeyPair keys = Certificates.newKeys();
        X500Principal name = Certificates.subjectOf(
                new Machine(Certificates.idOf(keys.getPublic()), machineName, Role.APPLICANT, 0));
        var draft = new Certificates.Draft(name, keys.getPublic(), Instant.EPOCH, Certificates.NEVER, false);
        X509Certificate certificate = Certificates.sign(draft, name, keys.getPrivate());
        try {
            return new Trust(token.pool(), new Credentials(keys.getPrivate(), List.of(certificate)));
        } catch (CertificateException e) {
            throw new IllegalStateException("A new certificate does not name its machine.", e);
        }
    }

    public Machine self() {
        return self;
    }

    /** The fingerprint of the pool's authority. */
    public String pool() {
        return pool;
    }

    public X509ExtendedKeyManager keyManager() {
        return new OwnKeyManager(() -> own);
    }

    /** Accepts the peers whose role includes this one. */
    public X509ExtendedTrustManager trustManager(Role least) {
        return new PoolTrustManager(chain -> identify(chain, least));
    }

    /** Verifies a certificate chain whose first key the peer has proved to hold. */
    public Peer identify(List<X509Certificate> chain, Role least) throws CertificateException {
        if (chain.isEmpty()) {
            throw new UntrustedException("it has no certificate");
        }
        X509Certificate certificate = chain.getFirst();
        Machine machine = Certificates.machineOf(certificate);
        if (machine.role() != Role.APPLICANT) {
            requireIssued(chain);
            if (certificate.getNotAfter().toInstant().isBefore(poolTime())) {
                throw new UntrustedException("the certificate of " + machine + " has expired; it needs a new token");
            }
        }
        if (isRevoked(machine)) {
            throw new UntrustedException(machine + " has been revoked");
        }
        if (!machine.role().includes(least)) {
            throw new UntrustedException(least == Role.META ? "it is not a meta server" : "it has not joined the pool");
        }
        return new Peer(machine, List.copyOf(chain));
    }

    private void requireIssued(List<X509Certificate> chain) throws UntrustedException {
        if (chain.size() != 2 || !Certificates.fingerprint(chain.getLast()).equals(pool)) {
            throw new UntrustedException("its certificate is from another pool");
        }
        try {
            chain.getFirst().verify(chain.getLast().getPublicKey());
        } catch (GeneralSecurityException _) {
            throw new UntrustedException("its certificate was not signed by this pool");
        }
    }

    public boolean isRevoked(Machine machine) {
        return revoked.contains(machine.id());
    }

    /** Refuses these machines for good, and answers whether any of them was not revoked before. */
    public boolean revoke(Collection<String> machineIds) {
        boolean news = revoked.addAll(machineIds);
        if (news) {
            watchers.forEach(Runnable::run);
        }
        return news;
    }

    /** Runs an action after each revocation, on the thread that made it. */
    public void onRevocation(Runnable action) {
        watchers.add(action);
    }

    Set<String> revoked() {
        return Set.copyOf(revoked);
    }

    Credentials credentials() {
        return own;
    }

    Instant poolTime() {
        return own.certificate().getNotBefore().toInstant();
    }

    Credentials credentialsFrom(Grant grant) throws CertificateException {
        List<X509Certificate> chain =
                List.of(Certificates.parse(grant.certificate()), Certificates.parse(grant.authority()));
        if (!identify(chain, Role.MACHINE).machine().id().equals(self.id())) {
            throw new UntrustedException("it certified another key");
        }
        return new Credentials(own.key(), chain);
    }

    void use(Credentials renewed) {
        own = renewed;
    }
}
