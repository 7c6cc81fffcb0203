package org.curfs.protocol.trust;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * A request to the leading meta server to join the pool, renew a certificate, or list the revoked machines. Each is
 * safe to repeat.
 */
public sealed interface TrustRequest<R> {
    /**
     * Exchanges a join token for a certificate. The certificate is for the key that the applicant has proved to hold in
     * the TLS handshake.
     */
    record Join(byte[] token, Role role) implements TrustRequest<Grant> {}

    /** Asks for a fresh certificate for the sender's key. */
    record Renew() implements TrustRequest<Grant> {}

    /** Asks for the ids of all revoked machines. The reply is empty if the list still has this digest. */
    record GetRevoked(long digest) implements TrustRequest<Optional<List<String>>> {
        static long digestOf(List<String> ids) {
            return ids.stream()
                    .mapToLong(id -> HexFormat.fromHexDigitsToLong(id, 0, 16))
                    .sum();
        }
    }

    /**
     * Sends certificate requests to the leading meta server. It is called on the event loop and its futures complete
     * there.
     */
    interface Sender {
        <R> CompletableFuture<R> call(TrustRequest<R> request);
    }
}
