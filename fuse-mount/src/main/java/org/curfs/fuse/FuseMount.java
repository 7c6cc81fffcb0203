package org.curfs.fuse;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.curfs.fuse.jnr.JnrSession;
import org.curfs.fuse.linux.FuseDevice;
import org.curfs.fuse.posix.AccessTimes;
import org.curfs.fuse.wire.OldKernelException;
import org.curfs.fuse.wire.WireSession;
import org.curfs.protocol.Done;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Mounts a pool's {@link Volume} on a directory through FUSE, and unmounts it. The message of every failure is a
 * sentence for the user.
 */
public final class FuseMount {
    private static final Logger LOG = LoggerFactory.getLogger(FuseMount.class);
    private static final int READ_AHEAD_KIB = 1024;

    private final Path mountPoint;
    private final CompletableFuture<Done> ended;

    private FuseMount(Path mountPoint, CompletableFuture<Done> ended) {
        this.mountPoint = mountPoint;
        this.ended = ended;
    }

    /** Checks that this user may use FUSE at all, and changes nothing. */
    public static void checkAccess() throws IOException {
        FuseDevice.open().close();
    }

    /**
     * Mounts, and returns once the mount has answered a request.
     *
     * @param frontend null for the native one, or the fallback where the kernel is too old for that
     * @param source the first column of {@code df} and {@code /proc/mounts}
     * @param lender runs the start of a request on the calling thread, which it may then keep for blocking work
     */
    public static FuseMount mount(
            @Nullable Frontend frontend,
            Volume volume,
            Path mountPoint,
            MountOptions options,
            String source,
            Executor lender)
            throws IOException {
        Path absolute = mountPoint.toAbsolutePath();
        try {
            return mountWith(frontend == null ? Frontend.NATIVE : frontend, volume, absolute, options, source, lender);
        } catch (OldKernelException e) {
            if (frontend != null) {
                throw e;
            }
            LOG.warn("Falling back to the jnr frontend. {}", e.getMessage());
            return mountWith(Frontend.JNR, volume, absolute, options, source, lender);
        }
    }

    private static FuseMount mountWith(
            Frontend frontend, Volume volume, Path mountPoint, MountOptions options, String source, Executor lender)
            throws IOException {
        if (frontend == Frontend.JNR && volume instanceof SharedVolume) {
            throw new IOException(
                    "The jnr frontend cannot keep the kernel's caches in step with other clients; mount a LAN pool with the native one.");
        }
        AccessTimes accessTimes = new AccessTimes(volume, options.recordsReads());
        FuseDevice device = Mounter.mount(mountPoint, options, source);
        try {
            CompletableFuture<Done> ended = switch (frontend) {
                case NATIVE -> WireSession.serve(device, volume, accessTimes, lender);
                case JNR -> JnrSession.serve(device, volume, accessTimes);
            };
            widenReadAhead(awaitAnswer(mountPoint));
            return new FuseMount(mountPoint, ended);
        } catch (IOException | RuntimeException e) {
            try {
                Mounter.unmount(mountPoint, true);
            } catch (IOException stuck) {
                e.addSuppressed(stuck);
            }
            device.close();
            throw e;
        }
    }

    /**
     * Waits until the mount answers a {@code stat}, and returns its device number. The kernel cannot tell that before
     * the volume has described its root. Another process makes the call: if this one were killed while it waited for
     * its own answer, it could never end, nor unlock its disks.
     */
    private static long awaitAnswer(Path mountPoint) throws IOException {
        // The path goes through standard input, because an argument could not carry every byte of it.
        Process stat = new ProcessBuilder("xargs", "-0", "stat", "-L", "-c", "%d", "--")
                .redirectErrorStream(true)
                .start();
        try (OutputStream input = stat.getOutputStream()) {
            input.write(Mounter.bytes(mountPoint));
            input.write(0);
        }
        try (InputStream output = stat.getInputStream()) {
            String answer = new String(output.readAllBytes(), StandardCharsets.UTF_8).strip();
            return answer.lines()
                    .filter(line -> line.matches("[0-9]{1,18}"))
                    .mapToLong(Long::parseLong)
                    .findFirst()
                    .orElseThrow(() ->
                            new IOException("The new mount does not answer (" + answer + "); see its log for why."));
        }
    }

    /**
     * Raises the kernel's read-ahead through sysfs, which only root may do. The FUSE handshake can only lower it from
     * 128 KiB.
     */
    private static void widenReadAhead(long device) {
        long minor = (device & 0xff) | ((device >>> 12) & ~0xffL);
        try {
            Files.writeString(Path.of("/sys/class/bdi/0:" + minor, "read_ahead_kb"), Integer.toString(READ_AHEAD_KIB));
        } catch (IOException e) {
            LOG.debug("The kernel's read-ahead stays as it is: {}", e.toString());
        }
    }

    /** Completes when the kernel has let go, after any kind of unmount. The volume may then be closed. */
    public CompletableFuture<Done> ended() {
        return ended;
    }

    /** Unmounts. A lazy unmount succeeds while files are open, and the mount ends when the last is closed. */
    public void unmount(boolean lazy) throws IOException {
        if (!ended.isDone()) {
            Mounter.unmount(mountPoint, lazy);
        }
    }

    /** Unmounts what the caller knows to be a pool's mount, also one whose process has died. */
    public static void unmountPath(Path mountPoint, boolean lazy) throws IOException {
        Mounter.unmount(mountPoint.toAbsolutePath(), lazy);
    }
}
