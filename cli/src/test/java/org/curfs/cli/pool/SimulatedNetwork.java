package org.curfs.cli.pool;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.MetaRequest;

/**
 * Machines on simulated time, with the faults that show through the real transport. A request to a disk may be lost,
 * lose its reply, or arrive late or twice after its sender was told that the disk is gone. Calls to the meta server
 * wait out a partition, as the real transport sends them again and the server takes each once.
 */
final class SimulatedNetwork {
    static final String META = "meta";

    private static final Duration TIMEOUT = Duration.ofMillis(400);

    private record Link(String from, String to) {}

    final Map<DiskId, Transport.Handler<ChunkRequest<?>>> disks = new HashMap<>();
    Transport.Handler<MetaRequest<?>> meta;
    /** One in so many requests to a disk breaks its connection; 0 for none. */
    int breaksOneIn;

    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final Map<Link, Long> cutUntilNanos = new HashMap<>();
    private final Map<Link, Long> lastArrivalNanos = new HashMap<>();
    private final Map<String, Duration> slowness = new HashMap<>();

    SimulatedNetwork(SimulatedWorld world) {
        this.world = world;
        this.random = world.environment().random();
    }

    static String nameOf(DiskId disk) {
        return "disk" + disk;
    }

    /** Nothing gets from one to the other for a while. The other way stays open. */
    void cut(String from, String to, Duration time) {
        cutUntilNanos.merge(new Link(from, to), world.monotonicNanos() + time.toNanos(), Math::max);
    }

    void slow(String machine, Duration delay) {
        slowness.put(machine, delay);
    }

    Transport from(String machine) {
        return new Transport() {
            @Override
            public <R> CompletableFuture<R> call(MetaRequest<R> request) {
                CompletableFuture<R> reply = new CompletableFuture<>();
                send(new Link(machine, META), () -> answer(new Link(META, machine), () -> meta.handle(request), reply));
                return reply;
            }

            @Override
            public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
                return callDisk(new Link(machine, nameOf(disk)), disk, request);
            }
        };
    }

    private <R> CompletableFuture<R> callDisk(Link link, DiskId disk, ChunkRequest<R> request) {
        CompletableFuture<R> reply = new CompletableFuture<>();
        Link back = new Link(link.to(), link.from());
        Supplier<CompletableFuture<?>> serve = () ->
                disks.containsKey(disk) ? disks.get(disk).handle(request) : Fault.UNAVAILABLE.failed("No such disk.");
        boolean breaks = breaksOneIn > 0 && !link.from().equals(link.to()) && random.nextInt(breaksOneIn) == 0;
        if (breaks || isCut(link) || isCut(back)) {
            world.schedule(
                    breaks ? Duration.ZERO : TIMEOUT,
                    () -> reply.completeExceptionally(Fault.UNAVAILABLE.because(link + " is down.")));
            for (int copies = isCut(link) ? 0 : random.nextInt(3); copies > 0; copies--) {
                world.schedule(
                        Duration.ofMillis(random.nextInt(random.nextBoolean() ? 3 : 600)),
                        () -> Futures.attempt(() -> serve.get()));
            }
        } else {
            send(link, () -> answer(back, serve, reply));
        }
        return reply;
    }

    @SuppressWarnings("unchecked")
    private <R> void answer(Link back, Supplier<CompletableFuture<?>> serve, CompletableFuture<R> reply) {
        Futures.listen(
                Futures.attempt(() -> (CompletableFuture<R>) serve.get()),
                value -> send(back, () -> reply.complete(value)),
                failure -> send(back, () -> reply.completeExceptionally(failure)));
    }

    private void send(Link link, Runnable arrival) {
        long now = world.monotonicNanos();
        long delay = link.from().equals(link.to())
                ? 0
                : random.nextLong(random.nextInt(200) == 0 ? 30_000_000 : 200_000)
                        + slowness.getOrDefault(link.from(), Duration.ZERO).toNanos();
        long at = lastArrivalNanos.merge(link, Math.max(now, cutUntilNanos.getOrDefault(link, 0L)) + delay, Math::max);
        world.schedule(Duration.ofNanos(at - now), arrival);
    }

    private boolean isCut(Link link) {
        return cutUntilNanos.getOrDefault(link, 0L) > world.monotonicNanos();
    }
}
