package org.curfs.protocol.trust;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Issues and renews machines' certificates, and lists the revoked machines. It runs on the leading meta server. */
public final class Registrar {
    /**
     * The most that the pool's time moves with one renewal of the leader's certificate. Neither a clock that is years
     * ahead nor a pool that was switched off for years expires the machines before they can renew.
     */
    private static final Duration MAX_STEP = Duration.ofDays(7);

    private static final Logger LOG = LoggerFactory.getLogger(Registrar.class);

    private final Authority authority;
    private final Trust own;
    private final Roster roster;
    private final Clock clock;

    public Registrar(Authority authority, Trust own, Roster roster, Clock clock) {
        this.authority = authority;
        this.own = own;
        this.roster = roster;
        this.clock = clock;
    }

    /** Refuses with {@link Fault#ACCESS_DENIED}. */
    public CompletableFuture<?> handle(Peer from, TrustRequest<?> request) {
        if ((from.machine().role() == Role.APPLICANT) != (request instanceof TrustRequest.Join)) {
            return Fault.ACCESS_DENIED.failed("A machine joins first, and only once.");
        }
        return Futures.attempt(() -> switch (request) {
            case TrustRequest.Join join -> join(from, join).thenApply(grant -> (Object) grant);
            case TrustRequest.Renew _ -> CompletableFuture.<Object>completedFuture(renew(from));
            case TrustRequest.GetRevoked(long digest) -> CompletableFuture.<Object>completedFuture(revoked(digest));
        });
    }

    private CompletableFuture<Grant> join(Peer from, TrustRequest.Join join) {
        Token token = Token.of(join.token())
                .filter(authority::hasMade)
                .orElseThrow(() -> refusal("The token is not one of this pool's"));
        if (token.isExpiredAt(now())) {
            throw refusal("The token has expired");
        }
        // Otherwise a revoked machine would come straight back under a new key.
        if (roster.revoked().stream().anyMatch(revoked -> revoked.token() == token.number())) {
            throw refusal("The token is void, because a machine that joined with it was revoked");
        }
        if (join.role() == Role.APPLICANT || !token.role().includes(join.role())) {
            throw Fault.ACCESS_DENIED.because(
                    "The token does not admit meta servers; make one that does with curfs token --meta.");
        }
        Machine machine = new Machine(from.machine().id(), from.machine().name(), join.role(), token.number());
        requireNotRevoked(machine);
        return roster.admit(machine).thenApply(_ -> {
            LOG.info(
                    "{} has joined the pool as a {}.",
                    machine,
                    machine.role() == Role.META ? "meta server" : "machine");
            return grant(machine, from, machine.role() == Role.META);
        });
    }

    private Grant renew(Peer from) {
        requireNotRevoked(from.machine());
        return grant(from.machine(), from, false);
    }

    private Optional<List<String>> revoked(long knownDigest) {
        List<String> ids = roster.revoked().stream().map(Machine::id).toList();
        return TrustRequest.GetRevoked.digestOf(ids) == knownDigest ? Optional.empty() : Optional.of(ids);
    }

    private void requireNotRevoked(Machine machine) {
        if (roster.revoked().stream().anyMatch(revoked -> revoked.id().equals(machine.id()))) {
            throw refusal("This machine has been revoked");
        }
    }

    private Grant grant(Machine machine, Peer holder, boolean withAuthorityKey) {
        Instant earliest = own.poolTime();
        Instant at = Collections.min(List.of(Collections.max(List.of(now(), earliest)), earliest.plus(MAX_STEP)));
        Credentials root = authority.credentials();
        return new Grant(
                Certificates.encode(
                        authority.issue(machine, holder.chain().getFirst().getPublicKey(), at)),
                Certificates.encode(root.root()),
                withAuthorityKey ? root.key().getEncoded() : null);
    }

    private Instant now() {
        return Instant.EPOCH.plusNanos(clock.wallNanos());
    }

    private static PoolException refusal(String cause) {
        return Fault.ACCESS_DENIED.because(cause + "; get a new token with curfs token on a meta server.");
    }
}
