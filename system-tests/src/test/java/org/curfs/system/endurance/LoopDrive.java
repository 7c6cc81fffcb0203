package org.curfs.system.endurance;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.host.Processes;
import org.curfs.disk.Syscalls;

/**
 * An ext4 file system on a loop device of its own. It can lose power, freeze, fill up, and be swapped for a copy.
 */
final class LoopDrive implements AutoCloseable {
    /** A pool's journal on such a drive is small too, and therefore wraps and merges within a short test. */
    static final long SMALL_BYTES = 256 << 20;

    /** From linux/fs.h. */
    private static final long FIFREEZE = 0xc0045877L;

    private static final long FITHAW = 0xc0045878L;
    private static final int O_RDONLY = 0;

    /** From linux/ext4.h. The file system stops at once, and writes neither its journal nor its dirty pages. */
    private static final long EXT4_IOC_SHUTDOWN = 0x8004587dL;

    private static final int EXT4_GOING_FLAGS_NOLOGFLUSH = 2;

    private static final String SYNCED = "synced";
    private static final String UNSYNCED = "and not";

    private final Path top;
    private final Path image;
    private final long sizeBytes;

    /** Null unless it is mounted. */
    private String device;

    private boolean frozen;

    LoopDrive(Path top, long sizeBytes) throws IOException {
        this.sizeBytes = sizeBytes;
        this.top = Files.createDirectories(top);
        image = Path.of(top + ".img");
        try {
            Run.ok("truncate", "--size", sizeBytes, image);
            Run.ok("mkfs.ext4", "-q", "-b", 4096, "-m", 0, "-E", "lazy_itable_init=1,lazy_journal_init=1", image);
            mount();
            Files.writeString(control(), SYNCED, CREATE_NEW, SYNC);
            Run.ok("sync", top);
        } catch (IOException | RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    /** Why this machine or user cannot have loop drives, if so. */
    static Optional<String> obstacle(Path scratch) throws IOException {
        if (Processes.uid() != 0) {
            return Optional.of("only root can mount a loop device");
        }
        try (var _ = new LoopDrive(scratch.resolve("trial"), SMALL_BYTES)) {
            return Optional.empty();
        } catch (UncheckedIOException | AssertionError e) {
            return Optional.of(e.getMessage());
        }
    }

    /** Discards all that is not synced, and with it a change to the control file. */
    void cutPower() throws IOException {
        try (Syscalls calls = new Syscalls()) {
            int descriptor = calls.open(control(), Syscalls.O_RDWR);
            requireOwn(descriptor);
            Files.writeString(control(), UNSYNCED, WRITE);
            byte[] flags = ByteBuffer.allocate(Integer.BYTES)
                    .order(ByteOrder.nativeOrder())
                    .putInt(EXT4_GOING_FLAGS_NOLOGFLUSH)
                    .array();
            assertThat(Syscalls.call("ioctl", descriptor, EXT4_IOC_SHUTDOWN, flags))
                    .isZero();
        }
    }

    void restorePower() {
        unmount();
        mount();
        assertThat(control()).as("the cut has lost a write that was not synced").hasContent(SYNCED);
    }

    /** Every write to it waits from now on, and cannot be interrupted. */
    synchronized void freeze() throws IOException {
        ioctl(FIFREEZE);
        frozen = true;
    }

    synchronized void thaw() {
        if (frozen) {
            try {
                ioctl(FITHAW);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            frozen = false;
        }
    }

    /** Takes all the space that is free, as another program would. */
    void fill() throws IOException {
        try (Syscalls calls = new Syscalls()) {
            requireOwn(calls.open(control(), Syscalls.O_RDWR));
        }
        // On ext4 an allocation that fails keeps what it got.
        assertThat(Run.of("fallocate", "--length", sizeBytes, filler()).err()).contains("No space left");
    }

    void unfill() throws IOException {
        Files.delete(filler());
    }

    /** Makes an image of one moment, as LVM or a hypervisor does. */
    void snapshot(Path copy) throws IOException {
        freeze();
        try {
            Run.ok("cp", "--sparse=always", image, copy);
        } finally {
            thaw();
        }
    }

    /** Makes the image of another drive, to which {@code cp -a} has copied a directory file by file. */
    void copyFiles(Path directory, Path copy) throws IOException {
        try (LoopDrive other = new LoopDrive(Path.of(top + "-other"), sizeBytes)) {
            // Files that are in use may go before cp gets to them.
            assertThat(Run.of("cp", "-a", directory, other.top).err().lines())
                    .allMatch(line -> line.endsWith("No such file or directory"));
            other.unmount();
            Files.move(other.image, copy, REPLACE_EXISTING);
        }
    }

    /** Mounts a copy of an image in this drive's place. Files that are open stay on the old drive. */
    void swapFor(Path copy) throws IOException {
        Path next = Path.of(image + ".next");
        Run.ok("cp", "--sparse=always", copy, next);
        Run.ok("umount", "--lazy", top);
        device = null;
        Files.move(next, image, REPLACE_EXISTING);
        mount();
    }

    @Override
    public void close() {
        thaw();
        unmount();
        Run.ok("rm", "-f", image);
    }

    private void ioctl(long request) throws IOException {
        try (Syscalls calls = new Syscalls()) {
            int descriptor = calls.open(control(), O_RDONLY);
            requireOwn(descriptor);
            assertThat(Syscalls.call("ioctl", descriptor, request, 0L)).isZero();
        }
    }

    /**
     * A shutdown or a freeze hits whichever file system the descriptor is on, so that must be the one in this drive's
     * image.
     */
    private void requireOwn(int descriptor) throws IOException {
        assertThat(device).matches("/dev/loop\\d+");
        assertThat(Files.getAttribute(Path.of("/proc/self/fd/" + descriptor), "unix:dev"))
                .isEqualTo(Files.getAttribute(Path.of(device), "unix:rdev"));
        Path backing = Path.of("/sys/block", Path.of(device).getFileName().toString(), "loop/backing_file");
        assertThat(Files.readString(backing)).isEqualTo(image + "\n");
    }

    /** Always on a new device: another mount namespace may still hold the stopped file system on the old one. */
    private void mount() {
        String attached = Run.ok("losetup", "--find", "--show", image).strip();
        try {
            // So that ext4 writes as little as it can of its own accord.
            Run.ok("mount", "-t", "ext4", "-o", "noatime,noauto_da_alloc,noinit_itable,commit=300", attached, top);
            device = attached;
        } finally {
            // A device that is mounted goes with the unmount.
            Run.ok("losetup", "--detach", attached);
        }
    }

    /** A pool that is running takes a moment to let go of a drive that has failed. */
    private void unmount() {
        if (device != null) {
            await().pollDelay(Duration.ZERO)
                    .pollInterval(Duration.ofMillis(250))
                    .atMost(Duration.ofMinutes(1))
                    .untilAsserted(() -> Run.ok("umount", top));
            device = null;
        }
    }

    private Path filler() {
        return top.resolve("filler");
    }

    private Path control() {
        return top.resolve("control");
    }
}
