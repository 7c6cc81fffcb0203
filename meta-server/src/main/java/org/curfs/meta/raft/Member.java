package org.curfs.meta.raft;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftServer;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.trust.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One meta server's part in the replicated log. It tells its {@link Office} when to lead. */
public final class Member implements AutoCloseable {
    /** In a founder's directory until it has first led: the pool's first state, as a {@link SnapshotFile}. */
    public static final String SEED = "seed";
    /** Holds Ratis's log and the snapshots. */
    public static final String LOG_DIRECTORY = "raft";

    public static final long SNAPSHOT_LOG_BYTES = 16 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(Member.class);
    private static final Duration WATCH = Duration.ofMillis(100);
    private static final long SNAPSHOT_TIMEOUT_MILLIS = 60_000;

    /** @param snapshotLogBytes the least log between two snapshots */
    public record Settings(Path directory, Seat seat, String listenHost, long snapshotLogBytes) {}

    /** What serves requests while this member leads. It is called on the event loop. */
    public interface Office {
        void lead(MetaState state, TermLog log);

        /** The term has ended, and its log has failed all that waited for it. */
        void resign();

        /** Called often, whether or not anything has changed. */
        void observe(List<Seat> seats, @Nullable Seat leader);
    }

    private final Environment env;
    private final Executor loop;
    private final Seat own;
    private final Office office;
    private final Replica replica;
    private final RaftGroupId group;
    private final RaftServer server;
    private final Acquaintance acquaintance;
    private final ClientId client = ClientId.randomId();
    private final AtomicLong calls = new AtomicLong();
    /** Ratis takes locks, which the loop must not. One thread also keeps the batches in order. */
    private final ExecutorService caller = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("raft-calls").daemon().factory());

    /** Not the caller, whose last call may hang while Ratis closes itself. */
    private final ScheduledExecutorService watcher = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("raft-watch").daemon().factory());

    /** Whoever hands the idle loop a task runs it for as long as it stays busy, which Ratis's threads must not. */
    private final Executor couriers = Executors.newCachedThreadPool(
            Thread.ofPlatform().name("raft-events").daemon().factory());

    private final CompletableFuture<Done> closed = new CompletableFuture<>();
    private CompletableFuture<?> publishing = Futures.done();

    public Member(Environment env, Settings settings, Trust trust, Office office) throws IOException {
        this.env = new Environment(task -> couriers.execute(() -> env.loop().execute(task)), env.clock(), env.random());
        loop = env.loop();
        this.office = office;
        own = settings.seat();
        replica = new Replica(this.env, settings, office);
        group = RaftGroupId.valueOf(UUID.nameUUIDFromBytes(trust.pool().getBytes(StandardCharsets.UTF_8)));
        // Any other member finds the group in its log, or waits for the leader to send it.
        List<RaftPeer> founders = Files.exists(settings.directory().resolve(SEED)) ? List.of(own.toPeer()) : List.of();
        server = RatisSetup.build(settings, trust, RaftGroup.valueOf(group, founders), replica);
        acquaintance = new Acquaintance(server, group, couriers);
    }

    /** Loads the state and opens the Raft port. Blocks. */
    public void start() throws IOException {
        try {
            server.start();
        } catch (IOException | RuntimeException e) {
            Throwable cause = e;
            while (cause.getCause() != null
                    && !String.valueOf(cause.getMessage()).endsWith(".")) {
                cause = cause.getCause();
            }
            throw new IOException(
                    "The replicated log on port " + own.raftPort() + " cannot start (" + cause.getMessage()
                            + "); if its files are damaged, join again with an empty directory.",
                    e);
        }
        var _ = watcher.scheduleWithFixedDelay(this::watch, 0, WATCH.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Ends if Ratis has stopped: on an error, or because this member was removed. */
    public CompletableFuture<Done> closed() {
        return closed;
    }

    /** The members as this one last heard of them. Empty before it has joined. */
    public List<Seat> seats() {
        return division().getRaftConf().getCurrentPeers().stream()
                .map(peer -> peer.getId().toString().equals(own.machine()) && isAlone() ? own : Seat.of(peer))
                .sorted(Comparator.comparing(seat -> seat.address().toString()))
                .toList();
    }

    /** For a leader: the ids of the members that it has heard from lately, and its own. */
    public CompletableFuture<Set<String>> online() {
        return offLoop(() -> {
            Set<String> online = new HashSet<>(Set.of(own.machine()));
            division().getInfo().getRoleInfoProto().getLeaderInfo().getFollowerInfoList().stream()
                    .filter(follower -> follower.getLastRpcElapsedTimeMs() < 3 * RatisSetup.SILENCE.toMillis())
                    .forEach(follower -> online.add(follower.getId().getId().toStringUtf8()));
            return CompletableFuture.completedFuture(online);
        });
    }

    /** For a leader. A new member is first brought up to date. Fails with {@link Fault#BUSY} if it is worth repeating. */
    public CompletableFuture<Done> changeSeats(List<Seat> before, List<Seat> after) {
        SetConfigurationRequest.Arguments change = SetConfigurationRequest.Arguments.newBuilder()
                .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
                .setServersInCurrentConf(before.stream().map(Seat::toPeer).toList())
                .setServersInNewConf(after.stream().map(Seat::toPeer).toList())
                .build();
        return offLoop(() -> server.setConfigurationAsync(
                        new SetConfigurationRequest(client, server.getId(), group, calls.incrementAndGet(), change)))
                .handle(Member::problemOf)
                .thenCompose(problem -> problem.isEmpty()
                        ? Futures.done()
                        : Fault.BUSY.failed("The meta servers could not be changed (" + problem.get()
                                + "); check that they reach each other's Raft ports, and try again."));
    }

    /** Blocks. */
    @Override
    public void close() throws IOException {
        watcher.shutdown();
        caller.shutdown();
        loop.execute(replica::endTerm);
        server.close();
        loop.execute(replica::dropState);
    }

    private boolean isAlone() {
        return division().getRaftConf().getAllPeers().size() == 1;
    }

    private RaftServer.Division division() {
        try {
            return server.getDivision(group);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void watch() {
        try {
            DivisionInfo info = division().getInfo();
            if (!info.isAlive()) {
                env.loop().execute(replica::endTerm);
                closed.complete(Done.DONE);
                return;
            }
            long raftTerm = info.getCurrentTerm();
            boolean leading = info.isLeaderReady();
            List<Seat> seats = seats();
            if (info.isFollower()) {
                acquaintance.keep(seats);
            }
            String leaderId = String.valueOf(info.getLeaderId());
            Seat leader = seats.stream()
                    .filter(seat -> seat.machine().equals(leaderId))
                    .findAny()
                    .orElse(null);
            env.loop().execute(() -> {
                keepTerm(leading, raftTerm);
                office.observe(seats, leader);
            });
            if (replica.snapshots.hasDraft() && publishing.isDone()) {
                publishing = offLoop(() -> server.snapshotManagementAsync(SnapshotManagementRequest.newCreate(
                        client, server.getId(), group, calls.incrementAndGet(), SNAPSHOT_TIMEOUT_MILLIS, 1)));
            }
        } catch (RuntimeException e) {
            LOG.error("The replicated log cannot be watched.", e);
            closed.complete(Done.DONE);
        }
    }

    private void keepTerm(boolean leading, long raftTerm) {
        TermLog claim = replica.claim();
        if (claim != null && !(leading && claim.raftTerm() == raftTerm)) {
            replica.endTerm();
        } else if (claim == null && leading) {
            long nonce = env.random().nextLong() | 1;
            replica.want(new TermLog(loop, env.clock(), raftTerm, nonce, this::send));
            send(new Batch(raftTerm, nonce, List.of()));
        }
    }

    /** Success shows when the batch comes back to the replica. After a failure nobody knows, so the term ends. */
    private void send(Batch batch) {
        CompletableFuture<RaftClientReply> reply =
                offLoop(() -> server.submitClientRequestAsync(RaftClientRequest.newBuilder()
                        .setClientId(client)
                        .setServerId(server.getId())
                        .setGroupId(group)
                        .setCallId(calls.incrementAndGet())
                        .setMessage(batch.toMessage())
                        .setType(RaftClientRequest.writeRequestType())
                        .build()));
        Futures.detach(
                reply.handle(Member::problemOf).thenAccept(problem -> {
                    TermLog claim = replica.claim();
                    if (problem.isPresent() && claim != null && claim.nonce() == batch.nonce()) {
                        LOG.info("A batch of commands was not committed: {}", problem.get());
                        replica.endTerm();
                    }
                }),
                "end a term");
    }

    private static Optional<String> problemOf(@Nullable RaftClientReply reply, @Nullable Throwable failure) {
        if (reply != null && reply.isSuccess()) {
            return Optional.empty();
        }
        Throwable cause = reply == null ? failure : reply.getException();
        return Optional.of(
                cause == null
                        ? "it was refused"
                        : Futures.cause(cause).getClass().getSimpleName());
    }

    private <T> CompletableFuture<T> offLoop(Callable<CompletableFuture<T>> call) {
        CompletableFuture<T> result = new CompletableFuture<>();
        Consumer<Throwable> fail = failure -> env.loop().execute(() -> result.completeExceptionally(failure));
        try {
            caller.execute(() -> {
                try {
                    Futures.listen(call.call(), value -> env.loop().execute(() -> result.complete(value)), fail);
                } catch (Exception e) {
                    fail.accept(e);
                }
            });
        } catch (RejectedExecutionException e) {
            fail.accept(e);
        }
        return result;
    }
}
