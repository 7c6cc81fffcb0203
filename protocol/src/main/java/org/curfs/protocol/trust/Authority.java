package org.curfs.protocol.trust;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.PublicKey;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPrivateKey;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import javax.security.auth.x500.X500Principal;
import org.curfs.common.Internal;

/** A pool's certificate authority. Every meta server holds its key, which never enters the replicated log. */
public final class Authority {
    /** How long a machine can stay away and come back without a token. */
    static final Duration CERTIFICATE_LIFETIME = Duration.ofDays(365);

    private static final String SEAL = "HmacSHA256";

    private final Credentials credentials;

    Authority(Credentials credentials) {
        this.credentials = credentials;
    }

    static Authority create() {
        KeyPair keys = Certificates.newKeys();
        X500Principal name = new X500Principal("CN=CURFS pool " + Certificates.idOf(keys.getPublic()));
        var draft = new Certificates.Draft(name, keys.getPublic(), Instant.EPOCH, Certificates.NEVER, true);
        return new Authority(
                new Credentials(keys.getPrivate(), List.of(Certificates.sign(draft, name, keys.getPrivate()))));
    }

    /** @param role {@link Role#META} for a token that also admits meta servers, and so gives away this key */
    public Token newToken(Role role, Instant expiry) {
        return Token.make(Certificates.fingerprint(credentials.root()), role, expiry, this::seal);
    }

    /**
     * Lets a meta server in however long it was away, with a certificate that it uses until its next renewal and does
     * not store. It could make itself a token anyway, but that would need a leader, and the leader may need its vote.
     */
    @Internal
    public void prolong(Trust own) {
        Credentials old = own.credentials();
        Certificates.Draft draft = new Certificates.Draft(
                old.certificate().getSubjectX500Principal(),
                old.certificate().getPublicKey(),
                own.poolTime(),
                Certificates.NEVER,
                false);
        X509Certificate signed =
                Certificates.sign(draft, credentials.root().getSubjectX500Principal(), credentials.key());
        own.use(new Credentials(old.key(), List.of(signed, credentials.root())));
    }

    boolean hasMade(Token token) {
        return token.isSealedBy(this::seal);
    }

    Credentials credentials() {
        return credentials;
    }

    Credentials founder(String name, Instant now) {
        KeyPair keys = Certificates.newKeys();
        Machine machine = new Machine(Certificates.idOf(keys.getPublic()), name, Role.META, 0);
        return new Credentials(keys.getPrivate(), List.of(issue(machine, keys.getPublic(), now), credentials.root()));
    }

    X509Certificate issue(Machine machine, PublicKey key, Instant at) {
        return Certificates.sign(
                new Certificates.Draft(Certificates.subjectOf(machine), key, at, at.plus(CERTIFICATE_LIFETIME), false),
                credentials.root().getSubjectX500Principal(),
                credentials.key());
    }

    private byte[] seal(byte[] claims) {
        try {
            // The scalar, unlike the key's encoding, is the same whichever provider parsed it.
            String secret = "curfs token " + ((ECPrivateKey) credentials.key()).getS();
            Mac mac = Mac.getInstance(SEAL);
            mac.init(new SecretKeySpec(Certificates.sha256(secret.getBytes(StandardCharsets.US_ASCII)), SEAL));
            return mac.doFinal(claims);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("This JDK has no " + SEAL + ".", e);
        }
    }
}
