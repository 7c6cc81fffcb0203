package org.curfs.meta;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Tells the disks to delete the chunks of deleted stripes. A chunk server removes any that this misses when it next
 * starts.
 */
final class ChunkDeleter {
    private static final int STRIPES_PER_REQUEST = 1024;
    private static final int MAX_MISSED = 1 << 20;
    private static final Duration RETRY = Duration.ofSeconds(10);

    /** Long enough for the disks to delete the chunks, and to report the free space in a heartbeat. */
    private static final long SETTLING_NANOS = Duration.ofSeconds(3).toNanos();

    private final Transport transport;
    private final Clock clock;
    private final Predicate<DiskId> mayReturn;
    private final Map<DiskId, List<StripeId>> missed = new HashMap<>();

    /** The stripes deleted since the last sync, by disk. A sync is never far away, so this stays small. */
    private NavigableMap<DiskId, List<StripeId>> doomed = new TreeMap<>();

    private int requestsOpen;
    private long settledAtNanos;

    /** @param mayReturn whether a disk that has missed an order is worth asking again */
    ChunkDeleter(Transport transport, Clock clock, Predicate<DiskId> mayReturn) {
        this.mayReturn = mayReturn;
        this.transport = transport;
        this.clock = clock;
        settledAtNanos = clock.monotonicNanos();
    }

    void add(StripeLayout deleted) {
        for (DiskId disk : deleted.disks()) {
            doomed.computeIfAbsent(disk, _ -> new ArrayList<>()).add(deleted.id());
        }
    }

    /** Deletes the chunks of the stripes added so far, once the sync that makes their removal durable has succeeded. */
    CompletableFuture<Done> deleteAfter(CompletableFuture<Done> sync) {
        if (doomed.isEmpty()) {
            return sync;
        }
        NavigableMap<DiskId, List<StripeId>> batch = doomed;
        doomed = new TreeMap<>();
        settledAtNanos = clock.monotonicNanos() + SETTLING_NANOS;
        return sync.thenApply(done -> {
            batch.forEach(this::send);
            return done;
        });
    }

    /** Whether deletions are freeing space that the heartbeats may not show yet. */
    boolean isFreeing() {
        return !doomed.isEmpty() || requestsOpen > 0 || clock.monotonicNanos() - settledAtNanos < 0;
    }

    private void send(DiskId disk, List<StripeId> stripes) {
        for (List<StripeId> some : Batches.of(stripes, STRIPES_PER_REQUEST)) {
            requestsOpen++;
            Futures.listen(
                    transport.call(disk, new ChunkRequest.DeleteChunks(some)),
                    _ -> {
                        requestsOpen--;
                        settledAtNanos = clock.monotonicNanos() + SETTLING_NANOS;
                    },
                    _ -> {
                        requestsOpen--;
                        sendLater(disk, some);
                    });
        }
    }

    /**
     * Retries a failed deletion. Garbage collection cannot be left to do it: that skips the chunks of an open session,
     * and a session may last for months.
     */
    private void sendLater(DiskId disk, List<StripeId> stripes) {
        if (!missed.containsKey(disk) && mayReturn.test(disk)) {
            missed.put(disk, new ArrayList<>());
            clock.schedule(RETRY, () -> send(disk, Objects.requireNonNull(missed.remove(disk))));
        }
        List<StripeId> waiting = missed.get(disk);
        if (waiting != null && waiting.size() < MAX_MISSED) {
            waiting.addAll(stripes);
        }
    }
}
