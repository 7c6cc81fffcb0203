package org.curfs.meta.raft;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.curfs.common.Fatal;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One meta server's node in the Raft group that replicates the metadata log. It tells its {@link Office} when to start
 * and stop serving as the leader.
 */
public final class Member implements AutoCloseable {
    /** In a founder's directory until it has first led: the pool's first state, as a {@link SnapshotFile}. */
    public static final String SEED = "seed";
    /** Holds Ratis's log and the images of the metadata. */
    public static final String LOG_DIRECTORY = "raft";

    public static final long SNAPSHOT_LOG_BYTES = 16 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(Member.class);
    private static final Duration WATCH = Duration.ofMillis(100);
    private static final Duration CLOSING = Duration.ofSeconds(10);
    private static final long SNAPSHOT_TIMEOUT_MILLIS = 60_000;
    private static final long HANDOVER_TIMEOUT_MILLIS = 3000;

    /**
     * The configuration of one Raft node: its directory, its identity and where it listens.
     *
     * @param snapshotLogBytes the least log between two images of the metadata
     */
    public record Settings(Path directory, Seat seat, String listenHost, long snapshotLogBytes) {}

    /**
     * The callbacks through which a Raft node starts and stops its server when it gains or loses the leadership. They
     * run on the event loop.
     */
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
    private final Path directory;
    private final Office office;
    private final Replica replica;
    private final RaftGroupId group;
    private final RaftServer server;
    private final PeerConnectionWarmer warmer;
    private final ClientId client = ClientId.randomId();
    private final AtomicLong calls = new AtomicLong();
    /** Ratis takes locks, which the loop must not. One thread also keeps the batches in order. */
    private final ExecutorService caller = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("raft-calls").daemon().factory());

    /** A thread apart from {@link #caller}, whose last call may hang while Ratis closes itself. */
    private final ScheduledExecutorService watcher = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("raft-watch").daemon().factory());

    /**
     * Passes tasks to the event loop. A thread that gives the idle loop a task runs the loop for as long as it stays
     * busy, which Ratis's threads must not do.
     */
    private final Executor couriers = Executors.newCachedThreadPool(
            Thread.ofPlatform().name("raft-events").daemon().factory());

    private final CompletableFuture<Done> closed = new CompletableFuture<>();
    private final AtomicBoolean handingOver = new AtomicBoolean();
    private CompletableFuture<?> publishing = Futures.done();
    private long watchesWhileClosing;
    private volatile Set<String> slow = Set.of();
    private volatile Set<String> stuck = Set.of();
    private volatile boolean closing;

    public Member(Environment env, Settings settings, Trust trust, Office office) throws IOException {
        this.env = new Environment(task -> couriers.execute(() -> env.loop().execute(task)), env.clock(), env.random());
        loop = env.loop();
        this.office = office;
        own = settings.seat();
        directory = settings.directory();
        replica = new Replica(this.env, settings, office, this::fail);
        group = RaftGroupId.valueOf(UUID.nameUUIDFromBytes(trust.pool().getBytes(StandardCharsets.UTF_8)));
        // Any other member finds the group in its log, or waits for the leader to send it.
        List<RaftPeer> founders = Files.exists(settings.directory().resolve(SEED)) ? List.of(own.toPeer()) : List.of();
        server = RatisSetup.build(settings, trust, RaftGroup.valueOf(group, founders), replica);
        warmer = new PeerConnectionWarmer(server, group, couriers);
    }

    /**
     * Loads the state and opens the Raft port, without first asking the other members as a {@link MemberSupervisor}
     * does. Blocking.
     */
    public void start() throws IOException {
        start(readLog());
    }

    void start(RaftFiles log) throws IOException {
        try {
            if (log.damage() != null) {
                throw new IOException(log.damage());
            }
            log.makeReady();
            server.start();
        } catch (IOException | RuntimeException e) {
            throw new IOException(
                    "The replicated log in " + directory + " cannot start on port " + own.raftPort() + " ("
                            + reasonOf(e) + "); mend that, and keep the directory, which may be the only"
                            + " copy of the metadata.",
                    e);
        }
        var _ = watcher.scheduleWithFixedDelay(this::watch, 0, WATCH.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Completes if this member has been removed. It also does if the log fails and that does not end the process. */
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

    /** Whether the drive under a member's directory hangs or crawls. */
    public boolean isSlow(String machine) {
        return slow.contains(machine);
    }

    /** For a leader: the ids of the members that it has heard from lately and that take its entries, and its own. */
    public CompletableFuture<Set<String>> online() {
        return offLoop(() -> {
            Set<String> online = new HashSet<>(Set.of(own.machine()));
            division().getInfo().getRoleInfoProto().getLeaderInfo().getFollowerInfoList().stream()
                    .filter(follower -> follower.getLastRpcElapsedTimeMs() < 3 * RatisSetup.SILENCE.toMillis())
                    .forEach(follower -> online.add(follower.getId().getId().toStringUtf8()));
            online.removeAll(stuck);
            return CompletableFuture.completedFuture(online);
        });
    }

    /**
     * Changes the set of members; only a leader may call it. A new member is first brought up to date. Fails with
     * {@link Fault#BUSY} if it is worth repeating.
     */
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

    /** Blocking. */
    @Override
    public void close() throws IOException {
        closing = true;
        watcher.shutdown();
        caller.shutdown();
        loop.execute(replica::endTerm);
        server.close();
        loop.execute(replica::dropState);
    }

    /** Blocking. */
    RaftFiles readLog() throws IOException {
        return RaftFiles.read(
                directory,
                directory.resolve(LOG_DIRECTORY).resolve(group.getUuid().toString()));
    }

    /** It may block for as long as the drive does. */
    ProgressRecorder.Position position() throws IOException {
        RaftServer.Division division = division();
        RaftLog log = division.getRaftLog();
        long committedIndex = log.getLastCommittedIndex();
        return new ProgressRecorder.Position(
                division.getInfo().getCurrentTerm(),
                division.getRaftStorage().getMetadataFile().getMetadata().getTerm(),
                Objects.requireNonNullElse(log.getLastEntryTermIndex(), replica.getLastAppliedTermIndex()),
                log.getFlushIndex(),
                committedIndex);
    }

    boolean isAlive() {
        return !closed.isDone() && division().getInfo().isAlive();
    }

    /** By machine. */
    Map<String, Address> addresses() {
        return seats().stream().collect(Collectors.toMap(Seat::machine, Seat::address));
    }

    /** From now on this member stops rather than drop the entries up to this one. */
    void protectUpTo(long committedIndex) {
        replica.committedIndex = committedIndex;
    }

    void noteTroubles(Set<String> slowMachines, Set<String> stuckMachines) {
        slow = slowMachines;
        stuck = stuckMachines;
    }

    /** If this member leads, it asks another to take over, or failing that steps down. Neither needs its own drive. */
    void handOver(String successor) {
        if (handingOver.compareAndSet(false, true)) {
            couriers.execute(() -> {
                try {
                    if (!closing && division().getInfo().isLeader()) {
                        LOG.warn("This meta server gives up the lead, because its drive is slow.");
                        if (!transfer(RaftPeerId.valueOf(successor))) {
                            var _ = transfer(null);
                        }
                    }
                } finally {
                    handingOver.set(false);
                }
            });
        }
    }

    private boolean transfer(@Nullable RaftPeerId successor) {
        try {
            return server.transferLeadership(new TransferLeadershipRequest(
                            client, server.getId(), group, calls.incrementAndGet(), successor, HANDOVER_TIMEOUT_MILLIS))
                    .isSuccess();
        } catch (IOException e) {
            LOG.debug("The lead was not handed over: {}", e.getMessage());
            return false;
        }
    }

    /** Ends the process, since a log that has failed once takes no further write. */
    void fail(Throwable failure) {
        if (!closing && !closed.isDone()) {
            Fatal.end("the replicated log in " + directory + " cannot go on (" + reasonOf(failure) + ")", failure);
            stop();
        }
    }

    private void stop() {
        watcher.shutdown();
        env.loop().execute(replica::endTerm);
        closed.complete(Done.DONE);
    }

    /** Ratis wraps a cause several times over. */
    private static String reasonOf(Throwable failure) {
        Throwable cause = failure;
        while (cause.getCause() != null && !(cause instanceof PoolException)) {
            cause = cause.getCause();
        }
        return cause instanceof Error || cause instanceof FileSystemException || cause.getMessage() == null
                ? cause.toString()
                : cause.getMessage();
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
                watchClosing();
                return;
            }
            long raftTerm = info.getCurrentTerm();
            boolean leading = info.isLeaderReady();
            List<Seat> seats = seats();
            if (info.isFollower()) {
                // Skip slow members: each request to a member whose drive hangs would tie up one of its threads.
                warmer.keep(
                        seats.stream().filter(seat -> !isSlow(seat.machine())).toList());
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
            if (replica.images.hasDraft() && publishing.isDone()) {
                publishing = offLoop(() -> server.snapshotManagementAsync(SnapshotManagementRequest.newCreate(
                        client, server.getId(), group, calls.incrementAndGet(), SNAPSHOT_TIMEOUT_MILLIS, 1)));
            }
        } catch (RuntimeException | Error e) {
            fail(e);
        }
    }

    /** Ratis reports that this member was removed only after it has closed, so this waits a while for that report. */
    private void watchClosing() {
        env.loop().execute(replica::endTerm);
        if (replica.dismissed || division().getRaftConf().getPeer(server.getId()) == null) {
            stop();
        } else if (++watchesWhileClosing > CLOSING.dividedBy(WATCH)) {
            fail(new IOException("Ratis has closed it, for the reason logged above"));
        }
    }

    private void keepTerm(boolean leading, long raftTerm) {
        TermLog claim = replica.claim();
        if (claim != null && !(leading && claim.raftTerm() == raftTerm)) {
            replica.endTerm();
        } else if (claim == null && leading) {
            long nonce = env.random().nextLong() | 1;
            replica.want(new TermLog(loop, env.clock(), raftTerm, nonce, this::send));
            send(new CommandBatch(raftTerm, nonce, List.of()));
        }
    }

    /**
     * Success shows when the batch comes back to the replica. After a failure the outcome is unknown, so the term ends.
     */
    private void send(CommandBatch batch) {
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
