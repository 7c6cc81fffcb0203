package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.chunk.DiskServer;
import org.curfs.cli.lan.LanMembership;
import org.curfs.cli.lan.ServedDisk;
import org.curfs.cli.pool.DiskOpener;
import org.curfs.cli.pool.DiskServers;
import org.curfs.cli.pool.DiskWiring;
import org.curfs.cli.pool.Membership;
import org.curfs.disk.Disk;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.Superblock;
import org.curfs.meta.SimulatedTerm;
import org.curfs.meta.raft.SimulatedRaft;
import org.curfs.meta.raft.TermLog;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.LanCommand;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.SimulatedProcess;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileLock;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Timeouts;
import org.curfs.system.simulation.SimulatedNetwork.Endpoint;
import org.curfs.volume.SharedVolume;

/** The real servers of a LAN, each disk on a machine of its own, and their clients, over a simulated network. */
public final class SharedPool {
    public static final Geometry GEOMETRY = new Geometry(1, 12);

    private static final Duration SERVER_PATIENCE = Duration.ofSeconds(15);

    private static final UUID POOL = new UUID(1, 1);
    private static final int JOURNAL_BYTES = 256 << 10;

    public final SimulatedWorld world;
    public final SimulatedNetwork network;
    public final NavigableMap<DiskId, FakeDisk> disks = new TreeMap<>();

    /** For a person's commands. */
    public Transport console;

    /** The process that was elected last. */
    public Endpoint leader;

    private final SimulatedRaft raft;
    private final Map<DiskId, SimulatedProcess> hosts = new HashMap<>();
    private SimulatedTerm term;

    public SharedPool(SimulatedWorld world, Code code, int diskCount) throws IOException {
        this.world = world;
        network = new SimulatedNetwork(world);
        raft = new SimulatedRaft(List.of(new Command.Format(code, GEOMETRY, 0, 0, 0), new LanCommand.NamePool(POOL)));
        console = network.start("console", Timeouts.STANDARD.failover());
        elect(Duration.ZERO);
        for (int i = 0; i < diskCount; i++) {
            DiskId id = ask(new LanRequest.NumberDisk());
            RandomGenerator random = world.environment().random();
            disks.put(
                    id,
                    new FakeDisk(
                            SimulatedNetwork.nameOf(id),
                            64 << 20,
                            random,
                            () -> hosts.get(id).newWorker()));
            DiskServer.format(disks.get(id), JOURNAL_BYTES, random);
            Superblock.onLan(POOL, id.value(), code.k(), code.m()).write(disks.get(id));
            world.await(startServer(id));
        }
    }

    /**
     * Has another meta server elected. The last one, if it lives, goes on for a while as if it still led.
     */
    public void elect(Duration unaware) {
        SimulatedTerm old = term;
        if (old != null) {
            leader.process.schedule(unaware, old::resign);
        }
        term = null;
        Endpoint elected = network.start(SimulatedNetwork.META, SERVER_PATIENCE);
        leader = elected;
        Environment env = elected.process.environment();
        TermLog log = raft.elect(env);
        MetaState state = raft.committedState();
        env.clock().schedule(SimulatedRaft.TAKEOVER, () -> {
            if (leader == elected) {
                term = new SimulatedTerm(env, elected, state, log);
                network.lead(elected.process, term);
            }
        });
    }

    /** Fails if the meta server refuses the disk or stays out of reach. */
    public CompletableFuture<Done> startServer(DiskId id) {
        Endpoint host = network.start(SimulatedNetwork.nameOf(id), SERVER_PATIENCE);
        hosts.put(id, host.process);
        Environment env = host.process.environment();
        FakeDisk disk = disks.get(id);
        Address address = new Address(disk.path(), 1);
        Membership members = new LanMembership(host, address, (_, server) -> {
            ServedDisk served = new ServedDisk(env.clock(), host, id, server, host::timeWithoutLeader);
            network.serve(id, host.process, served);
            served.watchGarbage(() -> {});
        });
        DiskWiring wiring =
                new DiskWiring(env, host, members, Superblock.onLan(POOL, 0, 1, 1), GEOMETRY, _ -> JOURNAL_BYTES);
        DiskServers servers = new DiskServers(wiring, new Opener(id), List.of());
        return members.attach(id, disk).thenCompose(_ -> servers.add(id, disk)).thenApply(done -> {
            servers.watch();
            return done;
        });
    }

    /** The one disk of a machine. Once closed it stays dead, and a copy takes its place. */
    private final class Opener implements DiskOpener {
        private final DiskId id;
        private boolean open = true;

        Opener(DiskId id) {
            this.id = id;
        }

        @Override
        public Optional<Superblock> peek(String path) throws IOException {
            return Superblock.read(disks.get(id)) instanceof Superblock.Valid valid
                    ? Optional.of(valid.superblock())
                    : Optional.empty();
        }

        @Override
        public Disk open(String path) {
            if (open) {
                throw Fault.BUSY.because(path + " is open already.");
            }
            open = true;
            return disks.get(id);
        }

        @Override
        public void close(Disk disk) {
            FakeDisk closed = (FakeDisk) disk;
            assertThat(closed.hasHangingJob())
                    .as("a write may still land on %s", disk)
                    .isFalse();
            disks.put(
                    id,
                    closed.copy(
                            world.environment().random(), () -> hosts.get(id).newWorker()));
            closed.fail(new IOException("It is closed."));
            open = false;
        }
    }

    public void crashServer(DiskId id, boolean powerCut) {
        hosts.get(id).kill();
        if (powerCut) {
            disks.get(id).powerCut();
        } else {
            disks.get(id).kill();
        }
    }

    /** Every machine stops. Only a meta server starts again. */
    void cutAllPower() {
        disks.keySet().forEach(id -> crashServer(id, true));
        leader.process.kill();
        world.crash();
        console = network.start("console", Timeouts.STANDARD.failover());
        elect(Duration.ZERO);
    }

    public SharedVolume mount(String machine) {
        Endpoint client = network.start(machine, Timeouts.STANDARD.failover());
        return world.await(SharedVolume.start(client.process.environment(), client));
    }

    public <R> R ask(MetaRequest<R> request) {
        return world.await(console.call(request));
    }

    /** Waits until the pool has no work on itself left. */
    public Healing settle() {
        Healing healing;
        do {
            world.runFor(Duration.ofMillis(600));
            healing = ask(new HealingRequest.GetHealing());
        } while (!healing.idle());
        return healing;
    }

    public InodeId create(SharedVolume volume, String name) {
        return world.await(volume.create(
                        InodeId.ROOT, Name.of(name), new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null)))
                .inode();
    }

    public static FileLock lock(InodeId inode, FileLock.Mode mode) {
        return new FileLock(inode, new SessionId(0), 1, false, mode, 0, Long.MAX_VALUE, 1);
    }
}
