package org.curfs.protocol.trust;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class TokenFuzzTest {
    private final Function<byte[], byte[]> sealer = signed -> {
        byte[] seal = new byte[32];
        ByteBuffer.wrap(seal).putInt(Arrays.hashCode(signed));
        return seal;
    };
    private final Token token = Token.make("ab".repeat(32), Role.META, Instant.ofEpochSecond(2_000_000_000), sealer);

    @Test
    void mistypedTextIsNoTokenOrTheSameOne() throws Exception {
        Fuzz.of(List.of((" ".repeat(20) + token.reveal() + "\n".repeat(20)).getBytes(StandardCharsets.ISO_8859_1)))
                .run(3000, bytes -> {
                    Optional<Token> found = Token.parse(new String(bytes, StandardCharsets.ISO_8859_1));
                    found.ifPresent(same -> assertThat(same.reveal()).isEqualTo(token.reveal()));
                    return found.isPresent();
                });
    }

    @Test
    void aChangedTokenWithARightChecksumCanBeAskedAnythingAndFailsItsSeal() throws Exception {
        Fuzz.of(List.of(token.toJoinAs(Role.META).token())).run(3000, bytes -> {
            Optional<Token> found = Token.of(Fuzz.seal(bytes, 81, 0, 81));
            found.ifPresent(read -> {
                assertThat(read.pool() + read.role() + read + read.isExpiredAt(Instant.EPOCH))
                        .isNotEmpty();
                assertThat(read.isSealedBy(sealer)).isEqualTo(read.reveal().equals(token.reveal()));
            });
            return found.isPresent();
        });
    }
}
