package org.curfs.meta;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.log.MirroredLog;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.MemberSupervisor;
import org.curfs.meta.raft.Seat;
import org.curfs.meta.raft.SnapshotFile;
import org.curfs.meta.raft.TermLog;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.meta.table.Table;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Incoming;
import org.curfs.protocol.net.Network;
import org.curfs.protocol.trust.Authority;
import org.curfs.protocol.trust.Registrar;
import org.curfs.protocol.trust.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One of the metadata servers of a pool on a LAN. It is a member of the Raft group that replicates the metadata, and
 * serves requests only while it is the leader, through a new {@link LeaderTerm} each time.
 */
public final class LanMetaServer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LanMetaServer.class);
    private static final Duration STALL_POLL = Duration.ofSeconds(1);
    private static final Set<Class<?>> ABOUT_HEALTH = Set.of(
            LanRequest.GetLanStatus.class,
            PoolRequest.GetStatus.class,
            HealingRequest.GetHealing.class,
            HealingRequest.FindAffectedFiles.class);

    private final Environment env;
    private final Network network;
    private final Trust trust;
    private final Authority authority;
    private final Member member;
    private final MemberSupervisor supervisor;
    private final Duration membershipTimeout;
    private @Nullable LeaderTerm term;

    public LanMetaServer(
            Environment env,
            Network network,
            Trust trust,
            Authority authority,
            Member.Settings settings,
            Duration membershipTimeout)
            throws IOException {
        this.membershipTimeout = membershipTimeout;
        this.env = env;
        this.network = network;
        this.trust = trust;
        this.authority = authority;
        member = new Member(env, settings, trust, new Office());
        supervisor = new MemberSupervisor(env, network, settings, member);
    }

    /** Durably writes the first state of an empty pool. Blocking. */
    public static void seed(Path file, MetaSettings settings, UUID pool, Instant now) throws IOException {
        MetaState state = settings.firstState(now);
        state.apply(new LanCommand.NamePool(pool));
        try (StateMachine.Snapshot snapshot = state.snapshot()) {
            SnapshotFile.write(file, snapshot::next);
        }
    }

    /**
     * Durably writes the state of a one-machine pool, all of whose disks must be given, as a first state. A pool that
     * has crashed should be mounted first: until its lanes are recovered, files can lack their last appends. Blocking.
     */
    public static void seed(Path file, Environment env, Map<DiskId, Disk> disks, UUID pool) throws IOException {
        if (!seedUnless(MetaState::hasStagedStripes, file, env, disks, pool)) {
            throw Fault.BUSY.because(
                    "This pool was not unmounted cleanly; mount it on one machine and unmount it, and then try again.");
        }
    }

    /** The same for a pool that needs no recovery from a crash. Answers false for any other, and writes nothing. */
    @Internal
    public static boolean seedIfRecovered(Path file, Environment env, Map<DiskId, Disk> disks, UUID pool)
            throws IOException {
        return seedUnless(MetaState::needsLocalRecovery, file, env, disks, pool);
    }

    private static boolean seedUnless(
            Predicate<MetaState> unfit, Path file, Environment env, Map<DiskId, Disk> disks, UUID pool)
            throws IOException {
        Table table = MetaServer.newTable(env, new TreeMap<>(disks));
        MetaState state = new MetaState(table);
        try {
            Optional<StateMachine.Snapshot> image = env.onLoop(() -> MirroredLog.open(env, disks, false, state)
                            .thenCompose(CommandLog::close)
                            .thenRun(() -> requireAll(state, disks))
                            .thenApply(_ ->
                                    Optional.of(state).filter(unfit.negate()).map(_ -> imageForLan(state, pool))))
                    .join();
            if (image.isPresent()) {
                SnapshotFile.write(file, () -> nextPart(env, image.get()));
            }
            return image.isPresent();
        } finally {
            env.loop().execute(table::close);
        }
    }

    private static StateMachine.Snapshot imageForLan(MetaState state, UUID pool) {
        if (state.mayHaveLostOpenings()) {
            state.apply(new Command.Keep(new Upkeep.NoteCrash()));
        }
        state.apply(new Command.EndSessions());
        state.apply(new LanCommand.NamePool(pool));
        return state.snapshot();
    }

    /** Blocking. Null after the last part. */
    private static byte @Nullable [] nextPart(Environment env, StateMachine.Snapshot image) {
        return env.onLoop(() -> CompletableFuture.completedFuture(Optional.ofNullable(image.next())))
                .join()
                .orElse(null);
    }

    /** A disk that was left out could later be mounted alone, as half of a small pool. */
    private static void requireAll(MetaState state, Map<DiskId, Disk> disks) {
        state.disks().forEach((id, path) -> {
            if (!disks.containsKey(id)) {
                throw Fault.INVALID.because("A pool moves to a LAN with all its disks, and " + Name.of(path)
                        + " is missing; give it too, or mount the pool and replace it first.");
            }
        });
    }

    /**
     * Blocks until this server takes part in the replicated log, which may take other members. The network must listen.
     *
     * @param waiting is told a sentence whenever the reason for waiting changes
     */
    public void start(Consumer<String> waiting) throws IOException {
        supervisor.start(waiting);
    }

    public Member member() {
        return member;
    }

    @Override
    public void close() throws IOException {
        supervisor.close();
    }

    /** Other requests wait for a hung drive for as long as it takes, but whoever asks how the pool is must be told. */
    private CompletableFuture<?> answer(LeaderTerm leader, Incoming<MetaCall> incoming) {
        CompletableFuture<?> reply = leader.handle(incoming);
        if (!ABOUT_HEALTH.contains(incoming.request().request().getClass())) {
            return reply;
        }
        CompletableFuture<Object> told = new CompletableFuture<>();
        Futures.listen(reply, told::complete, told::completeExceptionally);
        failOnStall(told);
        return told;
    }

    private void failOnStall(CompletableFuture<?> reply) {
        env.clock().schedule(STALL_POLL, () -> {
            if (!reply.isDone()) {
                supervisor
                        .stall()
                        .ifPresentOrElse(
                                why -> reply.completeExceptionally(Fault.UNAVAILABLE.because(why)),
                                () -> failOnStall(reply));
            }
        });
    }

    private final class Office implements Member.Office {
        private List<Seat> knownSeats = List.of();
        private @Nullable Seat knownLeader;

        @Override
        public void lead(MetaState state, TermLog log) {
            LOG.info("This meta server leads the pool.");
            LeaderTerm begun = new LeaderTerm(env, network, state, log, member, trust, membershipTimeout);
            term = begun;
            network.services()
                    .lead(incoming -> answer(begun, incoming), new Registrar(authority, trust, begun, env.clock()));
        }

        @Override
        public void resign() {
            LOG.info("This meta server no longer leads.");
            network.services().follow(null);
            knownLeader = null;
            if (term != null) {
                term.end();
                term = null;
            }
        }

        @Override
        public void observe(List<Seat> seats, @Nullable Seat leader) {
            if (!seats.equals(knownSeats)) {
                knownSeats = seats;
                List<Address> addresses = seats.stream().map(Seat::address).toList();
                LOG.info("The meta servers are {}.", addresses);
                network.services().announceMembers(addresses);
            }
            if (term == null && !Objects.equals(leader, knownLeader)) {
                knownLeader = leader;
                network.services().follow(leader == null ? null : leader.address());
            }
        }
    }
}
