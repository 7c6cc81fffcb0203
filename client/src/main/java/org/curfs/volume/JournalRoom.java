package org.curfs.volume;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Tracks how many more bytes the journals of the disks in use can take. Updates are quick until a journal is full, and
 * then go at the pace of merges, which on hard disks is a hundred times slower. Measuring past speed cannot predict
 * that.
 */
final class JournalRoom {
    /** What is assumed without asking, so that a few small writes cause no message. */
    private static final long ASSUMED_BYTES = 1 << 20;

    private static final long LEAST_PAUSE_NANOS = Duration.ofMillis(20).toNanos();
    private static final long VALID_NANOS = Duration.ofSeconds(1).toNanos();
    private static final long IN_USE_NANOS = Duration.ofSeconds(10).toNanos();

    private final Transport transport;
    private final Clock clock;
    private final Map<DiskId, Long> lastUsedNanos = new LinkedHashMap<>();
    private long roomBytes;
    private long sentBytes;
    private long askedNanos;
    private long validUntilNanos;
    private boolean asking;

    JournalRoom(Transport transport, Clock clock) {
        this.transport = transport;
        this.clock = clock;
        validUntilNanos = clock.monotonicNanos();
        askedNanos = validUntilNanos - LEAST_PAUSE_NANOS;
    }

    void noteInUse(StripeLayout layout) {
        Long nowNanos = clock.monotonicNanos();
        layout.disks().forEach(disk -> lastUsedNanos.put(disk, nowNanos));
    }

    void noteSent(long journalBytes) {
        sentBytes += journalBytes;
        roomBytes -= journalBytes;
    }

    /** The room in the fullest journal, and at least 1. */
    long bytes() {
        return clock.monotonicNanos() - validUntilNanos < 0 ? Math.max(1, roomBytes) : ASSUMED_BYTES;
    }

    /** Asks the disks again if the waiting updates are many enough for the answer to matter. */
    void refresh(long waitingBytes, Runnable onAnswer) {
        long nowNanos = clock.monotonicNanos();
        boolean matters = waitingBytes > Math.min(ASSUMED_BYTES, bytes()) / 4;
        if (!matters || asking || nowNanos - askedNanos < LEAST_PAUSE_NANOS) {
            return;
        }
        lastUsedNanos.values().removeIf(usedNanos -> nowNanos - usedNanos > IN_USE_NANOS);
        if (lastUsedNanos.isEmpty()) {
            return;
        }
        asking = true;
        askedNanos = nowNanos;
        long sentBefore = sentBytes;
        List<CompletableFuture<Long>> answers =
                lastUsedNanos.keySet().stream().map(this::ask).toList();
        Futures.detach(
                Futures.collect(answers).thenAccept(rooms -> {
                    asking = false;
                    long least = rooms.stream().reduce(Long.MAX_VALUE, Math::min);
                    roomBytes = (least == Long.MAX_VALUE ? ASSUMED_BYTES : least) - (sentBytes - sentBefore);
                    validUntilNanos = nowNanos + VALID_NANOS;
                    onAnswer.run();
                }),
                "ask for the journals' room");
    }

    /** A disk that is gone is left out of the lanes, and so limits nothing. */
    private CompletableFuture<Long> ask(DiskId disk) {
        return transport.call(disk, new ChunkRequest.GetJournalRoom()).exceptionally(_ -> Long.MAX_VALUE);
    }
}
