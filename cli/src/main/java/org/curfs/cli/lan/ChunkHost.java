package org.curfs.cli.lan;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.curfs.chunk.DiskServer;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.LanDisks;
import org.curfs.cli.disks.SharedDrives;
import org.curfs.cli.disks.SmartPoller;
import org.curfs.cli.pool.DiskServers;
import org.curfs.cli.pool.DiskWiring;
import org.curfs.cli.pool.Membership;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.net.Address;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the chunk servers of one process on a LAN, one for each disk. Empty directories are formatted and become disks
 * of the pool.
 */
public final class ChunkHost implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ChunkHost.class);

    /** A change to the disks may be waiting for a leader that has stopped already. */
    private static final Duration STOPPING = Duration.ofSeconds(3);

    private final Node node;
    private final Address address;
    private final LanRequest.Settings settings;
    private final Set<DiskId> served = ConcurrentHashMap.newKeySet();
    private final DiskServers servers;
    private final SmartPoller drives;

    private ChunkHost(Node node, Address address, LanRequest.Settings settings, LanDisks disks) {
        this.node = node;
        this.address = address;
        this.settings = settings;
        drives = new SmartPoller(new LanPool(node), served::contains);
        Membership members = new LanMembership(node.network(), address, this::deliverTo);
        DiskWiring wiring = new DiskWiring(node.env(), node.network(), members, superblockOf(0), settings.geometry());
        servers = new DiskServers(wiring, disks.opener(), disks.unreadablePaths());
    }

    /** Starts a process that serves nothing but disks. */
    public static void start(Foreground process, Invitation invitation, Listening listening, List<Path> paths)
            throws IOException {
        LanDisks disks = process.own(LanDisks.lock(paths));
        disks.refuseOneMachinePool();
        Node node = process.own(Node.enter(invitation, Patience.SERVER));
        serve(process, node, listening.open(node), disks);
    }

    /** Blocks until the pool has taken the disks. */
    static void serve(Foreground process, Node node, Address address, LanDisks disks) throws IOException {
        LanRequest.Settings settings = Patience.SERVER.insist(
                () -> node.ask(new LanRequest.GetSettings()).join());
        disks.refuseOtherThan(settings.pool());
        // Only now is it known that the pool has been upgraded.
        disks.upgrade();
        ChunkHost host = process.own(new ChunkHost(node, address, settings, disks));
        // The disks start in parallel, since the pool gives up a drive that hangs only once the others are online.
        Map<Directory, CompletableFuture<Disk>> starts = new LinkedHashMap<>();
        disks.directories().forEach(directory -> starts.put(directory, host.start(disks, directory)));
        List<Disk> served = new ArrayList<>();
        for (Directory directory : disks.directories()) {
            try {
                served.add(Objects.requireNonNull(starts.get(directory)).join());
            } catch (CompletionException e) {
                if (disks.directories().size() == 1 || Fault.of(e) == Fault.ACCESS_DENIED) {
                    throw e;
                }
                LOG.error("{} is left out: {}", directory.path(), Refusal.sentence(e));
            }
        }
        if (served.isEmpty()) {
            throw new Refusal("None of the disks can be served; the lines above say why.");
        }
        node.env().loop().execute(host.servers::watch);
        process.own(host.drives.start());
        SharedDrives.warning(served).ifPresent(LOG::warn);
        Terminal.result("Serving " + Terminal.count(served.size(), "disk") + " at " + address + ".");
    }

    @Override
    public void close() {
        node.env()
                .onLoop(() -> Futures.settled(Futures.within(
                                node.env().clock(), STOPPING, servers.stopWatching(), "No leader answers."))
                        .thenCompose(_ -> servers.stopServers()))
                .join();
    }

    /** Blocks until the pool has been told of the disk. */
    private CompletableFuture<Disk> start(LanDisks disks, Directory directory) {
        try {
            return announceAndStart(disks, directory);
        } catch (IOException | Refusal | PoolException | CompletionException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    private CompletableFuture<Disk> announceAndStart(LanDisks disks, Directory directory) throws IOException {
        MountPointRecord note = new MountPointRecord(node.keyDirectory(), directory.path());
        DiskId id;
        if (directory.superblock() instanceof Superblock.Valid valid) {
            id = new DiskId(valid.superblock().diskNumber());
        } else {
            note.refuseUnmountedDrive();
            id = Patience.SERVER.insist(
                    () -> node.ask(new LanRequest.NumberDisk()).join());
            disks.format(directory, superblockOf(id.value()));
        }
        Disk disk = Directory.inTime(() -> disks.ready(directory));
        note.write();
        Patience.SERVER.insist(() ->
                node.ask(new LanRequest.AnnounceDisk(id, disk.path(), address)).join());
        return node.env().onLoop(() -> servers.add(id, disk)).thenApply(_ -> disk);
    }

    private Superblock superblockOf(int diskNumber) {
        return Superblock.onLan(
                settings.pool(),
                diskNumber,
                settings.code().k(),
                settings.code().m());
    }

    private void deliverTo(DiskId id, DiskServer server) {
        served.add(id);
        ServedDisk disk =
                new ServedDisk(node.env().clock(), node.network(), id, server, node.network()::timeWithoutLeader);
        node.network().services().serveDisk(id, incoming -> disk.handle(incoming.request()));
        disk.watchGarbage(() -> drives.reportAgain(id));
    }
}
