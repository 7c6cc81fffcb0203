package org.curfs.protocol.trust;

import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemReader;
import org.bouncycastle.util.io.pem.PemWriter;

/**
 * The directory in which a machine keeps its key, its certificates and the list of revoked machines for one pool. Keys
 * and certificates are PEM. Each file is readable by its owner only and is replaced atomically. The methods block.
 */
public final class KeyDirectory {
    private static final String MACHINE = "machine.pem";
    private static final String AUTHORITY = "authority.pem";
    private static final String REVOKED = "revoked";
    private static final Set<PosixFilePermission> OWNER_ONLY = PosixFilePermissions.fromString("rwx------");

    private final Path directory;

    public KeyDirectory(Path directory) {
        this.directory = directory;
    }

    /** Makes a new pool's authority, and this machine its first meta server. Finishes an attempt that crashed. */
    public Trust found(String machineName, Instant now) throws IOException {
        if (hasJoined()) {
            throw new IOException(directory + " already holds the keys of a pool; choose another directory.");
        }
        Authority authority = Files.exists(directory.resolve(AUTHORITY)) ? authority() : Authority.create();
        Credentials own = authority.founder(machineName, now);
        write(AUTHORITY, authority.credentials());
        save(own);
        return load();
    }

    public boolean hasJoined() {
        return Files.exists(directory.resolve(MACHINE));
    }

    public Trust load() throws IOException {
        Credentials own = read(MACHINE);
        Path revoked = directory.resolve(REVOKED);
        try {
            Trust trust = new Trust(Certificates.fingerprint(own.root()), own);
            if (Files.exists(revoked)) {
                trust.revoke(Files.readAllLines(revoked, StandardCharsets.ISO_8859_1));
            }
            return trust;
        } catch (CertificateException e) {
            throw damaged(directory.resolve(MACHINE), e);
        }
    }

    /** Only a meta server's directory has one. */
    public Authority authority() throws IOException {
        if (!Files.exists(directory.resolve(AUTHORITY))) {
            throw new IOException(directory + " does not hold a pool's authority; give a meta server's directory.");
        }
        return new Authority(read(AUTHORITY));
    }

    /** Keeps what the pool granted to an applicant. The machine's own file comes last: it marks the join as done. */
    public Trust accept(Trust applicant, Grant grant) throws IOException {
        try {
            Credentials own = applicant.credentialsFrom(grant);
            byte[] authorityKey = grant.authorityKey();
            if (authorityKey != null) {
                write(AUTHORITY, new Credentials(Certificates.parseKey(authorityKey), List.of(own.root())));
            }
            save(own);
        } catch (GeneralSecurityException e) {
            throw new IOException("The pool answered with a certificate that does not fit; try to join again.", e);
        }
        return load();
    }

    void save(Credentials own) throws IOException {
        write(MACHINE, own);
    }

    void saveRevoked(Set<String> ids) throws IOException {
        replace(REVOKED, ids.stream().sorted().map(id -> id + "\n").collect(Collectors.joining()));
    }

    private void write(String name, Credentials credentials) throws IOException {
        StringWriter text = new StringWriter();
        try (PemWriter pem = new PemWriter(text)) {
            pem.writeObject(new PemObject("PRIVATE KEY", credentials.key().getEncoded()));
            for (X509Certificate certificate : credentials.chain()) {
                pem.writeObject(new PemObject("CERTIFICATE", Certificates.encode(certificate)));
            }
        }
        replace(name, text.toString());
    }

    private Credentials read(String name) throws IOException {
        Path file = directory.resolve(name);
        if (!Files.exists(file)) {
            throw new IOException(directory + " holds no key of a pool; join one with --token-file.");
        }
        if (!OWNER_ONLY.containsAll(Files.getPosixFilePermissions(file))) {
            throw new IOException("Other users have access to the key in " + file + "; run chmod 600 on it.");
        }
        String text = Files.readString(file, StandardCharsets.ISO_8859_1);
        try (PemReader pem = new PemReader(new StringReader(text))) {
            List<byte[]> parts = new ArrayList<>();
            for (PemObject part = pem.readPemObject(); part != null; part = pem.readPemObject()) {
                parts.add(part.getContent());
            }
            if (parts.size() != (name.equals(MACHINE) ? 3 : 2)) {
                throw new IOException("A key or a certificate is missing.");
            }
            List<X509Certificate> chain = new ArrayList<>();
            for (byte[] der : parts.subList(1, parts.size())) {
                chain.add(Certificates.parse(der));
            }
            chain.getFirst().verify(chain.getLast().getPublicKey());
            return new Credentials(Certificates.parseKey(parts.getFirst()), chain);
        } catch (IOException | GeneralSecurityException | IllegalStateException e) {
            throw damaged(file, e);
        }
    }

    private static IOException damaged(Path file, Exception cause) {
        return new IOException(file + " is damaged; restore it, or move it aside and join with a new token.", cause);
    }

    private void replace(String name, String text) throws IOException {
        Files.createDirectories(directory, PosixFilePermissions.asFileAttribute(OWNER_ONLY));
        Path draft = Files.createTempFile(
                directory,
                name,
                ".new",
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        try {
            Files.writeString(draft, text);
            sync(draft);
            Files.move(draft, directory.resolve(name), StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(draft);
        }
        sync(directory);
        sync(directory.resolve(".."));
    }

    private static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path, StandardOpenOption.READ)) {
            channel.force(true);
        }
    }
}
