package org.curfs.protocol.trust;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Instant;
import java.util.Date;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** Makes and reads P-256 keys and X.509 certificates. Bouncy Castle lays certificates out; the JDK signs. */
final class Certificates {
    static final SecureRandom RANDOM = new SecureRandom();
    /** RFC 5280's date for a certificate that does not expire. */
    static final Instant NEVER = Instant.parse("9999-12-31T23:59:59Z");

    private static final int ID_BYTES = 16;
    private static final int SERIAL_BITS = 127;
    private static final Pattern SUBJECT =
            Pattern.compile("CN=(" + Machine.NAME + "),OU=(APPLICANT|MACHINE|META),UID=([0-9a-f]{16})");

    private Certificates() {}

    static KeyPair newKeys() {
        try {
            KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
            generator.initialize(new ECGenParameterSpec("secp256r1"), RANDOM);
            return generator.generateKeyPair();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("This JDK cannot make P-256 keys.", e);
        }
    }

    static String idOf(PublicKey key) {
        return HexFormat.of().formatHex(sha256(key.getEncoded()), 0, ID_BYTES);
    }

    static X500Principal subjectOf(Machine machine) {
        return new X500Principal("CN=%s,OU=%s,UID=%016x".formatted(machine.name(), machine.role(), machine.token()));
    }

    /** What a certificate claims, whoever signed it. */
    static Machine machineOf(X509Certificate certificate) throws CertificateException {
        Matcher subject = SUBJECT.matcher(certificate.getSubjectX500Principal().getName());
        if (!subject.matches()) {
            throw new UntrustedException("its certificate is not that of a CURFS machine");
        }
        return new Machine(
                idOf(certificate.getPublicKey()),
                subject.group(1),
                Role.valueOf(subject.group(2)),
                HexFormat.fromHexDigitsToLong(subject.group(3)));
    }

    /** The contents of a certificate. */
    record Draft(X500Principal subject, PublicKey key, Instant from, Instant until, boolean isAuthority) {}

    static X509Certificate sign(Draft draft, X500Principal issuer, PrivateKey issuerKey) {
        X509v3CertificateBuilder builder = new JcaX509v3CertificateBuilder(
                issuer,
                new BigInteger(SERIAL_BITS, RANDOM).setBit(0),
                Date.from(draft.from()),
                Date.from(draft.until()),
                draft.subject(),
                draft.key());
        try {
            builder.addExtension(Extension.basicConstraints, true, new BasicConstraints(draft.isAuthority()));
            int usage = draft.isAuthority() ? KeyUsage.keyCertSign : KeyUsage.digitalSignature;
            builder.addExtension(Extension.keyUsage, true, new KeyUsage(usage));
            return parse(builder.build(new JcaContentSignerBuilder("SHA256withECDSA").build(issuerKey))
                    .getEncoded());
        } catch (IOException | OperatorCreationException | CertificateException e) {
            throw new IllegalStateException("This JDK cannot sign with P-256 keys.", e);
        }
    }

    static X509Certificate parse(byte[] der) throws CertificateException {
        return (X509Certificate)
                CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(der));
    }

    static PrivateKey parseKey(byte[] pkcs8) throws GeneralSecurityException {
        return KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
    }

    static byte[] encode(X509Certificate certificate) {
        try {
            return certificate.getEncoded();
        } catch (CertificateException e) {
            throw new IllegalStateException("A certificate that was parsed cannot be encoded.", e);
        }
    }

    static String fingerprint(X509Certificate certificate) {
        return HexFormat.of().formatHex(sha256(encode(certificate)));
    }

    static byte[] sha256(byte[] bytes) {
        try {
            return MessageDigest.getInstance("SHA-256").digest(bytes);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("This JDK has no SHA-256.", e);
        }
    }
}
