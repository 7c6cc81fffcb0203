package org.curfs.cli.lan;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.curfs.chunk.DiskServer;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LanRequest;

/**
 * Wraps one disk's chunk server for a LAN, where the leading meta server can change or be out of reach. It refuses
 * writes while the leader is out of reach, and collects garbage after missed deletions. Use it on the loop.
 */
public final class ServedDisk implements Transport.Handler<ChunkRequest<?>> {
    private static final Duration GARBAGE_POLL = Duration.ofSeconds(10);
    private static final int REST_PER_SWEEP = 20;

    /** Longer than a change of leader takes, and shorter than a server waits for one. */
    private static final Duration CUT_OFF = Duration.ofSeconds(10);

    private final Clock clock;
    private final Transport transport;
    private final DiskId id;
    private final DiskServer server;
    private final Supplier<Duration> timeWithoutLeader;

    public ServedDisk(
            Clock clock, Transport transport, DiskId id, DiskServer server, Supplier<Duration> timeWithoutLeader) {
        this.clock = clock;
        this.transport = transport;
        this.id = id;
        this.server = server;
        this.timeWithoutLeader = timeWithoutLeader;
    }

    /**
     * Refuses the requests that need the leader while it is out of reach. A disk that is cut off can open no lane. If
     * it still joined lanes, no other member would open them either, and each writer would wait for it to give up
     * before asking the next member.
     */
    @Override
    public CompletableFuture<?> handle(ChunkRequest<?> request) {
        boolean needsLeader = request instanceof ChunkRequest.Join
                || request instanceof ChunkRequest.SessionWrite
                || request instanceof ChunkRequest.Settle;
        return needsLeader && timeWithoutLeader.get().compareTo(CUT_OFF) > 0
                ? Fault.UNAVAILABLE.failed("The server of disk " + id + " is cut off from the leading meta server.")
                : server.handle(request);
    }

    /**
     * Collects garbage whenever the disk may have missed orders to delete chunks. The server has done so itself at its
     * start.
     *
     * @param beforeSweep runs first, because a new leader, or one that had lost sight of the disk, also lacks its
     *     drive's health report
     */
    public void watchGarbage(Runnable beforeSweep) {
        Futures.listen(
                transport.call(new LanRequest.GetGarbageMark(id)),
                mark -> watchGarbage(mark, beforeSweep),
                _ -> watchGarbage(0, beforeSweep));
    }

    private void watchGarbage(long knownMark, Runnable beforeSweep) {
        if (server.hasEnded()) {
            return;
        }
        Duration[] rest = {GARBAGE_POLL};
        Consumer<Long> again = mark -> clock.schedule(rest[0], () -> watchGarbage(mark, beforeSweep));
        CompletableFuture<Long> caughtUp = transport
                .call(new LanRequest.GetGarbageMark(id))
                .thenCompose(mark -> {
                    if (mark == knownMark || mark == 0) {
                        return CompletableFuture.completedFuture(knownMark);
                    }
                    beforeSweep.run();
                    long startNanos = clock.monotonicNanos();
                    return server.sweep().thenApply(_ -> {
                        // Rest in proportion to the sweep's time. Otherwise a large disk, swept after each unmount,
                        // would never be idle.
                        rest[0] = GARBAGE_POLL.plusNanos(REST_PER_SWEEP * (clock.monotonicNanos() - startNanos));
                        return mark;
                    });
                });
        Futures.listen(caughtUp, again, _ -> again.accept(knownMark));
    }
}
