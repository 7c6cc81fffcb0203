package org.curfs.cli.lan;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.HealthWatch;
import org.curfs.cli.daemon.Visit;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.LanDisks;
import org.curfs.cli.pool.LocalPool;
import org.curfs.meta.LanMetaServer;
import org.curfs.meta.MetaSettings;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.Seat;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Role;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Starts a meta server's process on a LAN. It creates a new pool, takes over a pool from one machine, joins a pool, or
 * restarts as a member.
 */
public final class MetaHost {
    private static final Logger LOG = LoggerFactory.getLogger(MetaHost.class);
    private static final Code DEFAULT_CODE = new Code(4, 2);
    private static final String REJOIN =
            "Or, if the pool's other meta servers have a leader, move this directory aside and join them with a new one.";
    private static final String REMOVED =
            "This meta server has been removed from the pool; to use it again, move its directory aside and join with a new one.";
    private static final Duration PEER_PROBE = Duration.ofSeconds(3);

    /** The health command waits this long, so that servers which are started together are not reported as missing. */
    private static final Duration HEALTH_GRACE = Duration.ofSeconds(10);

    /**
     * The parsed arguments of {@code curfs meta-server}.
     *
     * @param peers the other meta servers, perhaps with this one among them
     * @param disks to serve in the same process
     * @param healthCommand for a shell, when the pool's health changes
     */
    public record Plan(
            Path directory,
            Listening listening,
            @Nullable Integer raftPort,
            @Nullable Code code,
            Duration membershipTimeout,
            List<Address> peers,
            @Nullable Path tokenFile,
            List<Path> disks,
            @Nullable String healthCommand) {}

    private final Foreground process;
    private final Plan plan;
    private final MetaDirectory directory;
    private final LanDisks disks;
    private final Address address;

    private MetaHost(Foreground process, Plan plan) throws IOException {
        this.process = process;
        this.plan = plan;
        address = plan.listening().told();
        Directory.inspectAll(Stream.concat(Stream.of(plan.directory()), plan.disks().stream())
                .toList());
        disks = process.own(LanDisks.lock(plan.disks()));
        directory = process.own(MetaDirectory.open(plan.directory()));
    }

    /** Blocks until the server is a member of a pool that has a leader. */
    public static void start(Foreground process, Plan plan) throws IOException {
        new MetaHost(process, plan).start();
    }

    private void start() throws IOException {
        if (directory.isSeated() && !directory.hasLog()) {
            throw new Refusal("The log in " + directory.path() + " is gone; restore it. " + REJOIN);
        }
        boolean hadKeys = new KeyDirectory(directory.keys()).hasJoined();
        obtainKeys();
        Node node = process.own(new Node(
                directory.keys(),
                Stream.concat(plan.peers().stream(), Stream.of(address)).toList(),
                Patience.SERVER));
        boolean founder = node.trust().self().token() == 0;
        boolean founding = founder && !directory.hasLog() && !directory.isRestored();
        if (founding && hadKeys) {
            refuseSecondPool();
        }
        plan.listening().open(node);
        if (founding) {
            seed(node);
        } else {
            disks.refuseOneMachinePool();
        }
        if (!founder && !directory.isSeated()) {
            Patience.SERVER.insist(
                    () -> node.ask(new LanRequest.VacateSeat(address)).join());
        }
        watchHealth(node);
        Seat seat = startMember(node);
        if (!directory.isSeated()) {
            Patience.SERVER.insist(() ->
                    node.ask(new LanRequest.TakeSeat(address, seat.raftPort())).join());
            directory.noteSeated();
        }
        LanStatus status = Patience.SERVER.insist(
                () -> node.ask(new LanRequest.GetLanStatus()).join());
        if (status.members().stream().noneMatch(member -> member.machine().equals(seat.machine()))) {
            throw new Refusal(REMOVED);
        }
        Code code = Patience.SERVER
                .insist(() -> node.ask(new LanRequest.GetSettings()).join())
                .code();
        if (plan.code() != null && !code.equals(plan.code())) {
            LOG.warn("The pool has the code {} already, so --code {} does nothing.", code, plan.code());
        }
        Terminal.result("Serving the metadata of a " + code + " pool at " + new PoolAddress(List.of(address))
                + ", with Raft on port " + seat.raftPort() + ".");
        if (!plan.disks().isEmpty()) {
            ChunkHost.serve(process, node, address, disks);
        }
    }

    /** The watch begins before the pool has a leader, since the lack of one may be what needs reporting. */
    private void watchHealth(Node node) {
        String command = plan.healthCommand();
        if (command != null) {
            Visit pool = new Visit(new LanPool(node), new PoolAddress(List.of(address)).toString());
            process.own(HealthWatch.start(pool, command, HEALTH_GRACE));
        }
    }

    private void obtainKeys() throws IOException {
        KeyDirectory keys = new KeyDirectory(directory.keys());
        if (keys.hasJoined()) {
            return;
        }
        List<Address> others = others();
        Path tokenFile = plan.tokenFile();
        boolean first = plan.peers().isEmpty() || plan.peers().getFirst().equals(address);
        if (directory.hasLog()) {
            throw new Refusal("The keys in " + directory.path() + " are gone; restore them. " + REJOIN);
        } else if (tokenFile != null && directory.isRestored()) {
            throw new Refusal(
                    directory.path()
                            + " holds restored metadata, with which this server founds the pool anew; leave --token-file and --join out.");
        } else if (tokenFile != null && others.isEmpty()) {
            throw new Refusal(
                    "A token joins a pool that exists; add --join with the address of one of its meta servers.");
        } else if (tokenFile != null) {
            disks.refuseOneMachinePool();
            Node.join(
                    directory.keys(),
                    new PoolAddress(others),
                    Node.readToken(tokenFile, Patience.SERVER),
                    Role.META,
                    Patience.SERVER);
        } else if (first) {
            if (!directory.isRestored()) {
                disks.refuseLanPool();
                refuseSecondPool();
            }
            keys.found(Node.machineName(), Instant.now());
        } else {
            throw new Refusal(
                    "Only the first of the peers makes the pool; add --token-file with a token from 'curfs token --meta' on "
                            + plan.peers().getFirst() + ".");
        }
    }

    private List<Address> others() {
        return plan.peers().stream().filter(peer -> !peer.equals(address)).toList();
    }

    /** A meta server opens its port only once it belongs to a pool, so no peer can listen before the pool is made. */
    private void refuseSecondPool() {
        Optional<Address> running = Stream.concat(others().stream(), Keyring.members(directory.keys()).stream())
                .filter(peer -> !peer.equals(address) && listens(peer))
                .findFirst();
        if (running.isPresent()) {
            throw new Refusal(directory.path() + " holds no pool, but the peer at " + running.get()
                    + " runs one already, so no second is made. Mount this server's drive if it is missing; or join"
                    + " with a new directory and --token-file, with a token from 'curfs token --meta' on that peer.");
        }
    }

    private static boolean listens(Address peer) {
        try (Socket socket = new Socket()) {
            socket.connect(new InetSocketAddress(peer.host(), peer.port()), (int) PEER_PROBE.toMillis());
            return true;
        } catch (IOException _) {
            return false;
        }
    }

    /** Until the log exists this is done anew at each start, because the disks may have been mounted meanwhile. */
    private void seed(Node node) throws IOException {
        if (!directory.isAdopting()) {
            disks.refuseLanPool();
        }
        Optional<UUID> adopted = disks.pool();
        if (adopted.isPresent()) {
            if (!LanMetaServer.seedIfRecovered(directory.seed(), node.env(), disks.numbered(), adopted.get())) {
                recoverLocally();
                LanMetaServer.seed(directory.seed(), node.env(), disks.numbered(), adopted.get());
            }
            directory.noteAdopting();
            disks.markAsOnLan();
            LOG.info(
                    "The pool on these disks is now served to the LAN; its metadata has moved to {}.",
                    directory.path());
        } else if (directory.isAdopting()) {
            throw new Refusal("The move of a pool to the LAN was interrupted; give its disks again.");
        } else {
            UnixSystem user = new UnixSystem();
            MetaSettings settings = new MetaSettings(
                    Objects.requireNonNullElse(plan.code(), DEFAULT_CODE),
                    Geometry.STANDARD,
                    MetaSettings.DEFAULT_LOG_BYTES,
                    (int) user.getUid(),
                    (int) user.getGid());
            LanMetaServer.seed(directory.seed(), settings, UUID.randomUUID(), Instant.now());
        }
    }

    /** Starts and stops the pool as a mount would, since only that can finish what a crashed mount has left. */
    private void recoverLocally() {
        LOG.info("The pool was not unmounted cleanly, so it is recovered before it moves to the LAN.");
        try (EventLoop loop = new EventLoop()) {
            LocalPool.start(loop.environment(), List.copyOf(disks.numbered().values()), false)
                    .thenCompose(LocalPool::stop)
                    .join();
        }
    }

    private Seat startMember(Node node) throws IOException {
        String machine = node.trust().self().id();
        Optional<Seat> last = directory.lastSeat(machine);
        Integer raftPort = plan.raftPort() != null
                ? plan.raftPort()
                : last.map(Seat::raftPort).orElse(null);
        Seat seat = new Seat(
                machine,
                address,
                raftPort != null
                        ? raftPort
                        : MetaDirectory.freeRaftPort(plan.listening().bound()));
        if (last.isEmpty()) {
            directory.noteSeat(seat);
        }
        Member.Settings settings = new Member.Settings(
                directory.path(), seat, plan.listening().bound().host(), Member.SNAPSHOT_LOG_BYTES);
        LanMetaServer server = process.own(new LanMetaServer(
                node.env(),
                node.network(),
                node.trust(),
                new KeyDirectory(directory.keys()).authority(),
                settings,
                plan.membershipTimeout()));
        server.start(Patience::tellOfWaiting);
        Member member = server.member();
        for (Seat known : member.seats()) {
            if (known.machine().equals(machine) && !known.equals(seat)) {
                throw new Refusal("The other meta servers know this one at " + known.address() + ", with Raft on port "
                        + known.raftPort()
                        + "; listen there, or join with another --dir and remove the old member.");
            }
        }
        directory.noteSeat(seat);
        Futures.detach(member.closed().thenRun(() -> process.fail(REMOVED)), "end the process");
        return seat;
    }
}
