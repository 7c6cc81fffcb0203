package org.curfs.cli.daemon;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.ControlClient;
import org.curfs.cli.control.Json;
import org.curfs.cli.control.Sockets;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.host.Processes;
import org.curfs.cli.lan.PoolAddress;

/** A command's handle on a mounted pool, which sends requests to the mount's process through its Unix socket. */
public final class MountedPool implements PoolHandle {
    private static final Duration PATIENCE = Duration.ofSeconds(20);
    private static final Duration GLANCE = Duration.ofSeconds(5);

    /** Thrown when a mount's process does not answer a request, because it has died or hangs. */
    public static final class NoAnswerException extends IOException {
        private static final long serialVersionUID = 1;

        private final boolean dead;

        NoAnswerException(String sentence, boolean dead, IOException cause) {
            super(sentence, cause);
            this.dead = dead;
        }

        /** Whether the process is gone for certain, and has left a stale mount. */
        public boolean dead() {
            return dead;
        }
    }

    private final MountTable.Mount mount;

    private MountedPool(MountTable.Mount mount) {
        this.mount = mount;
    }

    /** The mount that a path lies in, if this user may send it commands. */
    public static MountedPool around(String path) throws IOException {
        PoolAddress.refuse(path);
        MountTable table = MountTable.read();
        return of(table.poolAround(table.resolve(Path.of(path)))
                .orElseThrow(() -> new Refusal("No pool is mounted at " + path
                        + "; give a pool's mount point, or mount it first with 'curfs mount' or 'curfs up'.")));
    }

    static MountedPool of(MountTable.Mount mount) throws IOException {
        if (Processes.uid() != 0 && Processes.uid() != mount.owner()) {
            throw new Refusal("The pool at " + mount.point() + " was mounted by user " + mount.owner()
                    + "; run the command as that user or as root.");
        }
        return new MountedPool(mount);
    }

    public Path mountPoint() {
        return mount.point();
    }

    @Override
    public String place() {
        return mount.point().toString();
    }

    @Override
    public <R> R ask(Request<R> request) throws IOException {
        try {
            Path socket = Sockets.find(mount.owner(), mount.source())
                    .orElseThrow(() -> new NoSuchFileException("its control socket"));
            String name = request.getClass().getSimpleName();
            return Json.convert(
                    ControlClient.ask(socket, name, request, PATIENCE, Terminal::progress), request.replyType());
        } catch (IOException e) {
            if (!(e instanceof SocketTimeoutException) && kernelHasLostIt()) {
                throw new NoAnswerException(
                        "The mount at " + mount.point() + " is stale, because its process has died;"
                                + " mount the pool again, or clear it with 'curfs umount'.",
                        true,
                        e);
            }
            throw new NoAnswerException(
                    "The process that serves " + mount.point() + " does not answer (" + Refusal.reason(e)
                            + "); try again, or use plain umount and mount the pool again.",
                    false,
                    e);
        }
    }

    boolean isStale() throws IOException {
        try {
            ask(new Identify());
            return false;
        } catch (NoAnswerException e) {
            return e.dead();
        }
    }

    /** The kernel never caches {@code statfs}, and fails it at once when no process holds the connection. */
    private boolean kernelHasLostIt() {
        return CompletableFuture.supplyAsync(
                        () -> mount.point().toFile().getTotalSpace() == 0,
                        task -> Thread.ofPlatform().name("statfs").daemon().start(task))
                .completeOnTimeout(false, GLANCE.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }
}
