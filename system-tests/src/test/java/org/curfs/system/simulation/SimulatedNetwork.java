package org.curfs.system.simulation;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedProcess;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.net.NotLeaderException;

/**
 * Processes on simulated time, with the faults that show through the real transport. A request to a disk may be lost,
 * lose its reply, or arrive late or twice after its sender was told that the disk is gone. A call to the meta server
 * waits out a partition, is sent again to each new leader, and fails when it has long had none.
 */
public final class SimulatedNetwork {
    public static final String META = "meta";

    private static final Duration TIMEOUT = Duration.ofMillis(400);
    private static final Duration TICK = Duration.ofSeconds(1);

    private record Link(String from, String to) {}

    private record Server(SimulatedProcess process, Transport.Handler<ChunkRequest<?>> handler) {}

    private record Leader(SimulatedProcess process, Transport.Handler<MetaCall> handler) {}

    /** One in so many requests to a disk breaks its connection; 0 for none. */
    int breaksOneIn;

    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final Map<DiskId, Server> servers = new HashMap<>();
    private final List<Endpoint> endpoints = new ArrayList<>();
    private final Map<Link, Long> cutUntilNanos = new HashMap<>();
    private final Map<String, Duration> slowness = new HashMap<>();
    private Leader leader;

    SimulatedNetwork(SimulatedWorld world) {
        this.world = world;
        this.random = world.environment().random();
    }

    public static String nameOf(DiskId disk) {
        return "disk" + disk;
    }

    /** Nothing gets from one to the other for a while. The other way stays open. */
    public void cut(String from, String to, Duration time) {
        cutUntilNanos.merge(new Link(from, to), world.monotonicNanos() + time.toNanos(), Math::max);
    }

    Duration untilAllIsConnected() {
        long last = cutUntilNanos.values().stream().reduce(0L, Math::max);
        return Duration.ofNanos(Math.max(0, last - world.monotonicNanos()));
    }

    public void slow(String machine, Duration delay) {
        slowness.put(machine, delay);
    }

    void serve(DiskId disk, SimulatedProcess process, Transport.Handler<ChunkRequest<?>> handler) {
        servers.put(disk, new Server(process, handler));
    }

    void lead(SimulatedProcess process, Transport.Handler<MetaCall> handler) {
        leader = new Leader(process, handler);
        endpoints.removeIf(endpoint -> endpoint.process.isDead());
        endpoints.forEach(endpoint -> endpoint.calls.values().forEach(endpoint::send));
    }

    /** A new process on a machine. */
    Endpoint start(String machine, Duration patience) {
        endpoints.add(new Endpoint(machine, patience));
        return endpoints.getLast();
    }

    private boolean isCut(String from, String to) {
        return cutUntilNanos.getOrDefault(new Link(from, to), 0L) > world.monotonicNanos();
    }

    public final class Endpoint implements Transport {
        private record Call(long number, MetaRequest<?> request, CompletableFuture<Object> reply, long sinceNanos) {}

        public final SimulatedProcess process = new SimulatedProcess(world);

        /** The requests to disks that leave late, as from a process that was paused just before it sent them. */
        public Function<ChunkRequest<?>, Duration> lateness = _ -> Duration.ZERO;

        private final String machine;
        private final Duration patience;
        private final UUID id = new UUID(random.nextLong(), random.nextLong());
        private final SequencedMap<Long, Call> calls = new LinkedHashMap<>();
        private final Map<Link, Long> lastArrivalNanos = new HashMap<>();
        private long lastNumber;
        private Duration withoutLeader = Duration.ZERO;

        private Endpoint(String machine, Duration patience) {
            this.machine = machine;
            this.patience = patience;
            process.schedule(TICK, this::tick);
        }

        Duration timeWithoutLeader() {
            return withoutLeader;
        }

        @Override
        @SuppressWarnings("unchecked")
        public <R> CompletableFuture<R> call(MetaRequest<R> request) {
            Call call = new Call(++lastNumber, request, new CompletableFuture<>(), world.monotonicNanos());
            calls.put(call.number(), call);
            send(call);
            return (CompletableFuture<R>) call.reply();
        }

        @Override
        @SuppressWarnings("unchecked")
        public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
            CompletableFuture<Object> reply = new CompletableFuture<>();
            Duration late = lateness.apply(request);
            if (late.isZero()) {
                send(disk, request, reply);
            } else {
                process.schedule(late, () -> send(disk, request, reply));
            }
            return (CompletableFuture<R>) reply;
        }

        private void tick() {
            process.schedule(TICK, this::tick);
            boolean led =
                    leader != null && !leader.process().isDead() && !isCut(machine, META) && !isCut(META, machine);
            withoutLeader = led ? Duration.ZERO : withoutLeader.plus(TICK);
            for (Call call : withoutLeader.compareTo(patience) > 0 ? List.copyOf(calls.values()) : List.<Call>of()) {
                if (world.monotonicNanos() - call.sinceNanos() > patience.toNanos()) {
                    calls.remove(call.number());
                    call.reply().completeExceptionally(Fault.UNAVAILABLE.because("No meta server leads."));
                }
            }
        }

        private void send(Call call) {
            Leader to = leader;
            if (to == null) {
                return;
            }
            MetaCall message =
                    new MetaCall(id, call.number(), calls.firstEntry().getKey(), call.request());
            BiConsumer<Object, Throwable> answer = (value, failure) -> carry(META, machine, process, () -> {
                if (to == leader && !(failure instanceof NotLeaderException) && calls.remove(call.number()) != null) {
                    complete(call.reply(), value, failure);
                }
            });
            carry(machine, META, to.process(), () -> {
                if (calls.containsKey(call.number())) {
                    ask(() -> to.handler().handle(message), answer);
                }
            });
        }

        private void send(DiskId disk, ChunkRequest<?> request, CompletableFuture<Object> reply) {
            Server to = servers.get(disk);
            String name = nameOf(disk);
            Runnable refuse = () -> reply.completeExceptionally(Fault.UNAVAILABLE.because(name + " is out of reach."));
            if (to == null || to.process().isDead()) {
                process.execute(refuse);
                return;
            }
            Supplier<CompletableFuture<?>> serve = () -> to.handler().handle(request);
            boolean breaks = breaksOneIn > 0 && !machine.equals(name) && random.nextInt(breaksOneIn) == 0;
            if (breaks || isCut(machine, name) || isCut(name, machine)) {
                process.schedule(breaks ? Duration.ZERO : TIMEOUT, refuse);
                for (int copies = isCut(machine, name) ? 0 : random.nextInt(3); copies > 0; copies--) {
                    Duration late = Duration.ofMillis(random.nextInt(random.nextBoolean() ? 3 : 600));
                    to.process().schedule(late, () -> ask(serve, (_, _) -> {}));
                }
                return;
            }
            carry(
                    machine,
                    name,
                    to.process(),
                    () -> ask(
                            serve,
                            (value, failure) -> carry(name, machine, process, () -> complete(reply, value, failure))));
            awaitDeath(to.process(), reply, refuse);
        }

        private void awaitDeath(SimulatedProcess peer, CompletableFuture<?> reply, Runnable refuse) {
            process.schedule(TIMEOUT, () -> {
                if (peer.isDead()) {
                    refuse.run();
                } else if (!reply.isDone()) {
                    awaitDeath(peer, reply, refuse);
                }
            });
        }

        /** Keeps the order of the messages between this process and a machine. */
        private void carry(String from, String to, SimulatedProcess receiver, Runnable arrival) {
            Link link = new Link(from, to);
            long now = world.monotonicNanos();
            long delay = from.equals(to)
                    ? 0
                    : random.nextLong(random.nextInt(200) == 0 ? 30_000_000 : 200_000)
                            + slowness.getOrDefault(from, Duration.ZERO).toNanos();
            long at = lastArrivalNanos.merge(
                    link, Math.max(now, cutUntilNanos.getOrDefault(link, 0L)) + delay, Math::max);
            receiver.schedule(Duration.ofNanos(at - now), arrival);
        }

        private static void ask(Supplier<CompletableFuture<?>> serve, BiConsumer<Object, Throwable> answer) {
            Futures.listen(
                    Futures.attempt(() -> serve.get().<Object>thenApply(value -> value)),
                    value -> answer.accept(value, null),
                    failure -> answer.accept(null, failure));
        }

        private static void complete(CompletableFuture<Object> reply, Object value, Throwable failure) {
            if (failure == null) {
                reply.complete(value);
            } else {
                reply.completeExceptionally(failure);
            }
        }
    }
}
