package org.curfs.protocol.trust;

import java.io.IOException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The background task that keeps a machine's certificate and its list of revoked machines up to date. It renews the
 * certificate at the start and then daily, and learns of a revocation within seconds.
 */
public final class Upkeep implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
    private static final Duration POLL = Duration.ofSeconds(2);
    private static final Duration RENEWAL = Duration.ofDays(1);
    private static final Duration RETRY = Duration.ofMinutes(5);

    private final Environment environment;
    private final TrustRequest.Sender pool;
    private final Trust trust;
    private final KeyDirectory keys;
    private final Executor worker;
    private long revokedDigest;
    private volatile boolean closed;

    /** @param worker writes the files, so that the loop does not block */
    public Upkeep(Environment environment, TrustRequest.Sender pool, Trust trust, KeyDirectory keys, Executor worker) {
        this.environment = environment;
        this.pool = pool;
        this.trust = trust;
        this.keys = keys;
        this.worker = worker;
    }

    public void start() {
        environment.loop().execute(() -> {
            keepRenewing();
            keepPolling();
        });
    }

    private void keepRenewing() {
        if (!closed) {
            Futures.listen(renew(), _ -> environment.clock().schedule(RENEWAL, this::keepRenewing), failure -> {
                if (!closed) {
                    LOG.warn(
                            "Could not renew this machine's certificate, and will try again: {}", failure.getMessage());
                    environment.clock().schedule(RETRY, this::keepRenewing);
                }
            });
        }
    }

    private void keepPolling() {
        if (!closed) {
            CompletableFuture<Done> polled = pollRevoked();
            Futures.detach(polled, "learn who is revoked");
            Futures.detach(
                    Futures.settled(polled).thenRun(() -> environment.clock().schedule(POLL, this::keepPolling)),
                    "poll");
        }
    }

    /** Renews now. Call it on the loop. */
    public CompletableFuture<Done> renew() {
        return pool.call(new TrustRequest.Renew())
                .thenCompose(grant -> offLoop(() -> {
                    Credentials renewed = trust.credentialsFrom(grant);
                    // Used before it is saved, so that a full disk cannot make the certificate in use expire.
                    trust.use(renewed);
                    keys.save(renewed);
                }));
    }

    private CompletableFuture<Done> pollRevoked() {
        return pool.call(new TrustRequest.GetRevoked(revokedDigest))
                .thenCompose(news -> news.map(this::learn).orElseGet(Futures::done));
    }

    private CompletableFuture<Done> learn(List<String> revoked) {
        trust.revoke(revoked);
        return offLoop(() -> keys.saveRevoked(trust.revoked())).thenApply(done -> {
            revokedDigest = TrustRequest.GetRevoked.digestOf(revoked);
            return done;
        });
    }

    private interface BlockingTask {
        void run() throws IOException, CertificateException;
    }

    private CompletableFuture<Done> offLoop(BlockingTask task) {
        CompletableFuture<Done> result = new CompletableFuture<>();
        worker.execute(() -> {
            try {
                task.run();
                environment.loop().execute(() -> result.complete(Done.DONE));
            } catch (IOException | CertificateException | RuntimeException e) {
                environment.loop().execute(() -> result.completeExceptionally(e));
            }
        });
        return result;
    }

    @Override
    public void close() {
        closed = true;
    }
}
