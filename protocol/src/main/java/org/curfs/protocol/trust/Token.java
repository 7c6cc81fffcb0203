package org.curfs.protocol.trust;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.Function;
import java.util.zip.CRC32C;

/**
 * A secret that lets machines join one pool until it expires, and lets them authenticate that pool first. Any meta
 * server can make or check one from the authority's key alone, so tokens are stored nowhere.
 *
 * <pre>
 * 0 authority's SHA-256 | 32 number | 40 expiry, epoch seconds | 48 for meta servers? | 49 HMAC | 81 CRC32C | 85
 * </pre>
 */
public final class Token {
    private static final String PREFIX = "curfs1_";
    private static final int NUMBER_AT = 32;
    private static final int EXPIRY_AT = 40;
    private static final int ROLE_AT = 48;
    private static final int SEAL_AT = 49;
    private static final int CRC_AT = 81;
    private static final int BYTES = 85;
    private static final int MAX_FILE_BYTES = 4096;

    private final byte[] bytes;

    private Token(byte[] bytes) {
        this.bytes = bytes;
    }

    static Token make(String pool, Role role, Instant expiry, Function<byte[], byte[]> sealer) {
        ByteBuffer token = ByteBuffer.allocate(BYTES)
                .put(HexFormat.of().parseHex(pool))
                .putLong(Certificates.RANDOM.nextLong() | 1)
                .putLong(expiry.getEpochSecond())
                .put((byte) (role == Role.META ? 1 : 0));
        token.put(sealer.apply(Arrays.copyOf(token.array(), SEAL_AT)));
        return new Token(token.putInt(crc(token.array())).array());
    }

    public static Token read(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return parse(textOf(in.readNBytes(MAX_FILE_BYTES)))
                    .orElseThrow(() ->
                            new IOException(file + " does not hold a whole token; copy the output of curfs token."));
        } catch (NoSuchFileException e) {
            throw new IOException("The token file " + file + " does not exist; make one with curfs token.", e);
        }
    }

    /**
     * A token is printable ASCII. In UTF-8, UTF-16 or UTF-32 of either byte order it is the same bytes, with only zeros
     * between them and perhaps a byte-order mark before. Leaving all other bytes out decodes any of these, and joins a
     * line that was wrapped. The token's checksum catches whatever else that lets through.
     */
    private static String textOf(byte[] file) {
        return new String(file, StandardCharsets.ISO_8859_1).replaceAll("[^!-~]", "");
    }

    /** Empty if the text is not a token, or was cut or mistyped. */
    public static Optional<Token> parse(String text) {
        String token = text.strip();
        if (!token.startsWith(PREFIX)) {
            return Optional.empty();
        }
        try {
            return of(Base64.getUrlDecoder().decode(token.substring(PREFIX.length())));
        } catch (IllegalArgumentException _) {
            return Optional.empty();
        }
    }

    static Optional<Token> of(byte[] bytes) {
        boolean whole = bytes.length == BYTES && ByteBuffer.wrap(bytes).getInt(CRC_AT) == crc(bytes);
        return whole ? Optional.of(new Token(bytes)) : Optional.empty();
    }

    /** The secret itself, for the output of {@code curfs token} and nothing else. */
    public String reveal() {
        return PREFIX + Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }

    public TrustRequest.Join toJoinAs(Role role) {
        return new TrustRequest.Join(bytes.clone(), role);
    }

    /** The fingerprint of the pool's authority. */
    public String pool() {
        return HexFormat.of().formatHex(bytes, 0, NUMBER_AT);
    }

    public Role role() {
        return bytes[ROLE_AT] == 1 ? Role.META : Role.MACHINE;
    }

    /** Tells tokens apart, and is no secret. */
    public long number() {
        return ByteBuffer.wrap(bytes).getLong(NUMBER_AT);
    }

    boolean isExpiredAt(Instant now) {
        return now.getEpochSecond() >= ByteBuffer.wrap(bytes).getLong(EXPIRY_AT);
    }

    boolean isSealedBy(Function<byte[], byte[]> sealer) {
        return MessageDigest.isEqual(
                sealer.apply(Arrays.copyOf(bytes, SEAL_AT)), Arrays.copyOfRange(bytes, SEAL_AT, CRC_AT));
    }

    private static int crc(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, 0, CRC_AT);
        return (int) crc.getValue();
    }

    @Override
    public String toString() {
        return "token %016x".formatted(number());
    }
}
