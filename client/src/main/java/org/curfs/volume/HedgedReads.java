package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Hedges slow reads: when a disk takes too long, the same bytes are also decoded from the other disks. While that disk
 * stays slow, its reads are decoded at once.
 */
final class HedgedReads {
    private static final long LEAST_PATIENCE_NANOS = Duration.ofMillis(15).toNanos();
    private static final int TIMES_THE_USUAL = 8;

    private record Watched(DiskId disk, ChunkRequest.Read read, long dueNanos, CompletableFuture<byte[]> result) {}

    private final Transport transport;
    private final Clock clock;
    /** The disks whose last read was slow, and for each whether a read is in flight to see if it still is. */
    private final Map<DiskId, Boolean> slow = new HashMap<>();

    /** In the order asked, so that one timer serves them all. */
    private final Queue<Watched> watched = new ArrayDeque<>();

    private boolean timerSet;
    private long usualNanos;

    HedgedReads(Transport transport, Clock clock) {
        this.transport = transport;
        this.clock = clock;
    }

    CompletableFuture<byte[]> read(DiskId disk, ChunkRequest.Read read) {
        StripeLayout layout = read.layout();
        List<Integer> members = layout.members(read.lane());
        if (members.size() < 2 || !layout.disks().get(read.lane()).equals(disk)) {
            return transport.call(disk, read);
        }
        Boolean probing = slow.get(disk);
        if (probing != null && probing) {
            return decode(read, members).exceptionallyCompose(_ -> transport.call(disk, read));
        }
        slow.replace(disk, true);
        CompletableFuture<byte[]> result = new CompletableFuture<>();
        Futures.forward(timed(disk, read), result);
        Watched asked = new Watched(disk, read, clock.monotonicNanos() + patienceNanos(), result);
        if (probing == null) {
            watched.add(asked);
            watch();
        } else {
            hedge(asked);
        }
        return result;
    }

    private void watch() {
        while (!watched.isEmpty()
                && (watched.element().result().isDone()
                        || watched.element().dueNanos() - clock.monotonicNanos() <= 0)) {
            hedge(watched.remove());
        }
        if (!timerSet && !watched.isEmpty()) {
            timerSet = true;
            clock.schedule(Duration.ofNanos(watched.element().dueNanos() - clock.monotonicNanos()), () -> {
                timerSet = false;
                watch();
            });
        }
    }

    private void hedge(Watched late) {
        if (!late.result().isDone()) {
            slow.put(late.disk(), true);
            Futures.listen(
                    decode(late.read(), late.read().layout().members(late.read().lane())),
                    late.result()::complete,
                    _ -> {});
        }
    }

    private CompletableFuture<byte[]> timed(DiskId disk, ChunkRequest.Read read) {
        long askedNanos = clock.monotonicNanos();
        return transport.call(disk, read).whenComplete((_, _) -> {
            long tookNanos = clock.monotonicNanos() - askedNanos;
            if (tookNanos > patienceNanos()) {
                slow.put(disk, false);
            } else {
                slow.remove(disk);
            }
            // A moving average. One slow disk serves few reads and hardly moves it, but it soon follows when all are
            // slow.
            usualNanos += (Math.min(tookNanos, patienceNanos()) - usualNanos) / 32;
        });
    }

    private long patienceNanos() {
        return Math.max(LEAST_PATIENCE_NANOS, TIMES_THE_USUAL * usualNanos);
    }

    private CompletableFuture<byte[]> decode(ChunkRequest.Read read, List<Integer> members) {
        StripeLayout layout = read.layout();
        List<DiskId> parity = members.stream().skip(1).map(layout.disks()::get).toList();
        DiskId decoder = parity.stream()
                .filter(disk -> !slow.containsKey(disk))
                .findFirst()
                .orElse(parity.getFirst());
        return transport.call(
                decoder,
                new ChunkRequest.Read(layout.without(1 << read.lane()), read.lane(), read.offset(), read.length()));
    }
}
