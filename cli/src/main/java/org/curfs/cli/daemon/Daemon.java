package org.curfs.cli.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.ControlServer;
import org.curfs.cli.control.Json;
import org.curfs.cli.control.MountIdentity;
import org.curfs.cli.control.Sockets;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.cli.disks.PoolDisks;
import org.curfs.cli.disks.SharedDrives;
import org.curfs.cli.disks.SmartPoller;
import org.curfs.cli.host.HeapKeeper;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.host.Processes;
import org.curfs.cli.host.Supervisor;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.LanPool;
import org.curfs.cli.lan.Node;
import org.curfs.cli.lan.Patience;
import org.curfs.cli.pool.LocalPool;
import org.curfs.cli.pool.PoolOptions;
import org.curfs.cli.pool.RunningPool;
import org.curfs.cli.rescue.ReadOnlyPool;
import org.curfs.cli.rescue.UnwritableDisks;
import org.curfs.disk.Disk;
import org.curfs.disk.Lending;
import org.curfs.fuse.FuseMount;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolStatus;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The process that serves a mount: it checks and locks the disks, starts the pool, mounts it, answers commands, and
 * stops. {@code curfs umount}, a plain {@code umount} and a signal all lead to the same stop.
 */
public final class Daemon implements Site {
    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

    /** How long the kernel may take to let go after an unmount, before something else is taken to hold the mount. */
    private static final Duration LETTING_GO = Duration.ofSeconds(10);

    private static final Duration FLUSHING = Duration.ofSeconds(30);

    private final MountPlan plan;
    private final Path mountPoint;
    private final LockedDisks locks;

    /** As at the start. */
    private final List<Disk> disks;

    private final String source;
    private final Path logFile;
    private final CompletableFuture<Done> signalled = new CompletableFuture<>();
    private final CompletableFuture<Done> stopping = new CompletableFuture<>();
    private final CompletableFuture<Done> stopped = new CompletableFuture<>();
    private volatile @Nullable RunningPool pool;

    private Daemon(MountPlan plan, Path mountPoint, LockedDisks locks) throws IOException {
        this.plan = plan;
        this.mountPoint = mountPoint;
        this.locks = locks;
        disks = List.copyOf(locks.disks());
        // The source also names the control socket. No two live processes share it: each has either locked its disks,
        // or has none and uses a random id.
        String identity = mountPoint + "\0" + (disks.isEmpty() ? UUID.randomUUID() : diskPaths());
        source = "curfs-"
                + UUID.nameUUIDFromBytes(identity.getBytes(UTF_8)).toString().substring(24);
        logFile = LogFiles.of(mountPoint);
    }

    /**
     * Serves a mount until it ends. Nothing is changed before every check has passed.
     *
     * @param detached whether {@link Background} is waiting for the mount
     */
    public static void run(MountPlan plan, boolean detached) throws IOException {
        Processes.requireResourcesFor(plan.disks().size());
        List<Directory> directories = Directory.inspectAll(plan.disks());
        Path mountPoint = MountPoints.check(plan.mountPoint(), directories);
        Invitation invitation = plan.invitation();
        if (invitation != null) {
            FuseMount.checkAccess();
            try (Node node = Node.enter(invitation, Patience.MOUNT)) {
                begin(plan, mountPoint, LockedDisks.take(List.of()))
                        .serveUntilSignalOrUnmount(_ -> new LanPool(node), detached);
            }
            return;
        }
        PoolDisks found = PoolDisks.among(directories);
        FuseMount.checkAccess();
        try (LockedDisks locks = LockedDisks.take(found.paths())) {
            UnwritableDisks unwritable = UnwritableDisks.among(found.paths());
            Optional<String> whyOnlyRead = plan.fuseOptions().readOnly()
                    ? ReadOnlyPool.reasonFor(found.paths(), unwritable)
                    : Optional.empty();
            if (whyOnlyRead.isEmpty()) {
                unwritable.requireEnoughOthers(List.copyOf(locks.disks()), plan.allowsDegraded());
                unwritable.warning().ifPresent(Terminal::warn);
            }
            Daemon daemon = begin(plan, mountPoint, locks);
            daemon.serveUntilSignalOrUnmount(
                    env -> whyOnlyRead.isEmpty()
                            ? daemon.startLocally(env, found)
                            : daemon.startReadOnly(env, found, whyOnlyRead.get()),
                    detached);
        }
    }

    private interface Starter {
        RunningPool start(Environment env) throws IOException;
    }

    private static Daemon begin(MountPlan plan, Path mountPoint, LockedDisks locks) throws IOException {
        MountPoints.clearStale(mountPoint);
        Daemon daemon = new Daemon(plan, mountPoint, locks);
        LogSetup.logTo(daemon.logFile);
        Processes.haltOnErrors();
        return daemon;
    }

    private LocalPool startLocally(Environment env, PoolDisks found) throws IOException {
        found.settleFormat(disks);
        List<String> vacant = found.vacantPaths().stream().map(Path::toString).toList();
        PoolOptions options = new PoolOptions(plan.allowsDegraded(), plan.membershipTimeout(), locks, vacant);
        LocalPool started = LocalPool.start(env, disks, options).join();
        found.mendSuperblocks(List.copyOf(locks.disks()));
        found.warnings(started.status().join()).forEach(Daemon::warn);
        SharedDrives.warning(locks.disks()).ifPresent(Daemon::warn);
        watchDrives(started);
        return started;
    }

    private ReadOnlyPool startReadOnly(Environment env, PoolDisks found, String reason) throws IOException {
        ReadOnlyPool started = ReadOnlyPool.start(env, locks.disks(), plan.allowsDegraded(), reason);
        warn("Nothing is written to the pool's disks, and nothing is repaired, as " + reason + ".");
        found.warnings(started.status().join()).forEach(Daemon::warn);
        watchDrives(started);
        return started;
    }

    private void watchDrives(RunningPool started) {
        SmartPoller watch = new SmartPoller(started, _ -> true).start();
        Futures.detach(stopping.thenRun(watch::close), "stop watching the drives");
    }

    /** Why nothing is written to the pool's disks, as a part of a sentence, if that is so. */
    Optional<String> whyReadOnly() {
        return pool instanceof ReadOnlyPool readOnly ? Optional.of(readOnly.reason()) : Optional.empty();
    }

    @Override
    public RunningPool pool() {
        RunningPool running = pool;
        if (running == null || stopping.isDone()) {
            throw new Refusal("The pool at " + mountPoint + " is starting or stopping; try again in a moment.");
        }
        return running;
    }

    @Override
    public String place() {
        return mountPoint.toString();
    }

    @Override
    public Optional<Daemon> mount() {
        return Optional.of(this);
    }

    Path logFile() {
        return logFile;
    }

    MountIdentity identity() {
        return new MountIdentity(ProcessHandle.current().pid(), source, diskPaths(), stopping.isDone());
    }

    /** Completes once the pool has stopped. */
    CompletableFuture<Done> unmount(Path point) throws IOException {
        if (isMountedAt(point)) {
            FuseMount.unmountPath(point, false);
        }
        Optional<Path> other = MountTable.read().pools().stream()
                .filter(mount -> mount.source().equals(source))
                .map(MountTable.Mount::point)
                .findFirst();
        if (other.isPresent()) {
            throw new Refusal("The pool is still mounted at " + other.get() + "; unmount that too to stop it.");
        }
        return within(LETTING_GO, stopping).thenCompose(letGo -> {
            if (!letGo) {
                throw new Refusal(point + " is unmounted, but a container or an open file still holds the pool;"
                        + " end that, or stop process "
                        + ProcessHandle.current().pid() + " with kill.");
            }
            return stopped;
        });
    }

    /** The JVM ends when its shutdown hooks do, so the hook holds a signal back until the stop is over. */
    private void serveUntilSignalOrUnmount(Starter starter, boolean detached) throws IOException {
        CompletableFuture<Integer> exitCode = new CompletableFuture<>();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            if (!exitCode.isDone()) {
                signalled.complete(Done.DONE);
                Runtime.getRuntime().halt(exitCode.join());
            }
        }));
        try (var _ = ControlServer.start(Sockets.place(source), this::handle);
                EventLoop loop = new EventLoop(Lending::end)) {
            LOG.info(
                    "Process {} is starting the pool on {}.",
                    ProcessHandle.current().pid(),
                    plan.invitation() == null ? diskPaths() : plan.invitation().address());
            RunningPool started = starter.start(loop.environment());
            pool = started;
            try {
                FuseMount mount = FuseMount.mount(
                        plan.frontend(), started.volume(), mountPoint, plan.fuseOptions(), source, Lending::run);
                announce(started, detached);
                HeapKeeper.start();
                watchHealth();
                awaitEnd(mount);
            } finally {
                stop(started);
            }
        } catch (IOException | RuntimeException e) {
            LOG.error("The mount has failed.", e);
            exitCode.complete(1);
            throw e;
        }
        exitCode.complete(0);
    }

    private void announce(RunningPool started, boolean detached) {
        if (started.status()
                .handle((status, _) -> status == null || status.health() != PoolStatus.Health.OK)
                .join()) {
            warn("The pool is not whole; 'curfs status' tells which disks are missing or stale.");
        }
        LOG.info("Mounted at {}.", mountPoint);
        if (detached) {
            System.out.println(Background.READY);
        } else {
            Terminal.result("Mounted at " + mountPoint + ".");
            LogSetup.alsoLogToStandardError();
            Supervisor.ready("Mounted at " + mountPoint + ".");
        }
    }

    private void watchHealth() {
        String command = plan.healthCommand();
        if (command != null) {
            Futures.detach(
                    stopping.thenRun(HealthWatch.start(this, command, Duration.ZERO)::close),
                    "stop watching the health");
        }
    }

    private void awaitEnd(FuseMount mount) throws IOException {
        CompletableFuture.anyOf(mount.ended(), signalled).join();
        if (mount.ended().isDone()) {
            return;
        }
        LOG.info("Unmounting on a signal.");
        stopping.complete(Done.DONE);
        if (!isMountedAt(mountPoint)) {
            return;
        }
        try {
            mount.unmount(false);
            within(LETTING_GO, mount.ended()).join();
        } catch (IOException busy) {
            LOG.warn("The mount is in use; programs that have files open in it will get errors.");
            // The kernel may hold written pages of those files, and Java has no syncfs.
            Process sync = new ProcessBuilder("sync", "-f", mountPoint.toString()).start();
            within(FLUSHING, sync.onExit()).join();
            mount.unmount(true);
        }
    }

    private void stop(RunningPool running) {
        stopping.complete(Done.DONE);
        LOG.info("Stopping.");
        Supervisor.stopping();
        try {
            running.stop().join();
        } catch (RuntimeException e) {
            LOG.error("The pool did not stop cleanly.", e);
            Refusal refusal = new Refusal("The pool is unmounted, but its last writes may not be durable ("
                    + Refusal.reason(e) + "); see " + logFile + ", and check the disks before you mount it again.");
            stopped.completeExceptionally(refusal);
            throw refusal;
        }
        LOG.info("Stopped; everything is durable.");
        stopped.complete(Done.DONE);
    }

    private CompletableFuture<?> handle(String name, JsonNode arguments, Consumer<Progress> progress)
            throws IOException {
        List<Class<?>> types = Stream.of(Request.class.getPermittedSubclasses())
                .flatMap(type -> type.isSealed() ? Stream.of(type.getPermittedSubclasses()) : Stream.of(type))
                .toList();
        for (Class<?> type : types) {
            if (type.getSimpleName().equals(name) && Json.convert(arguments, type) instanceof Request<?> request) {
                whyReadOnly().ifPresent(reason -> ReadOnlyRequests.refuseChange(request, place(), reason));
                return request.serve(this, progress);
            }
        }
        throw new Refusal("The mount is served by a version that does not know the request " + name
                + "; unmount the pool and mount it again.");
    }

    private boolean isMountedAt(Path point) throws IOException {
        return MountTable.read()
                .poolAt(point)
                .filter(mount -> mount.source().equals(source))
                .isPresent();
    }

    private List<String> diskPaths() {
        return locks.disks().stream().map(Disk::path).toList();
    }

    private static CompletableFuture<Boolean> within(Duration time, CompletableFuture<?> event) {
        return Futures.settled(event)
                .thenApply(_ -> true)
                .completeOnTimeout(false, time.toMillis(), TimeUnit.MILLISECONDS);
    }

    private static void warn(String sentence) {
        LOG.warn("{}", sentence);
        Terminal.warn(sentence);
    }
}
