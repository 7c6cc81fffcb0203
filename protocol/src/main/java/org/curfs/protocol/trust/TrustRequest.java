package org.curfs.protocol.trust;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A request to the leading meta server about the sender's place in the pool. Each is safe to repeat. */
public sealed interface TrustRequest<R> {
    /** From an applicant: asks for a certificate for the key that it has proved, in the handshake, to hold. */
    record Join(byte[] token, Role role) implements TrustRequest<Grant> {}

    /** Asks for a fresh certificate for the sender's key. */
    record Renew() implements TrustRequest<Grant> {}

    /** The ids of all revoked machines, or nothing if they still have this digest. */
    record GetRevoked(long digest) implements TrustRequest<Optional<List<String>>> {
        static long digestOf(List<String> ids) {
            return ids.stream()
                    .mapToLong(id -> HexFormat.fromHexDigitsToLong(id, 0, 16))
                    .sum();
        }
    }

    /** Carries these requests. It is called on the event loop and its futures complete there. */
    interface Sender {
        <R> CompletableFuture<R> call(TrustRequest<R> request);
    }
}
