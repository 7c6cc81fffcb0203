package org.curfs.cli.endurance;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.host.Processes;
import org.curfs.cli.posix.Syscalls;

/**
 * An ext4 file system on a loop device of its own, whose power can be cut. It is small, and so is a pool's journal on it,
 * which therefore wraps and merges within a short test.
 */
final class LoopDrive implements AutoCloseable {
    private static final String SIZE = "256M";

    /** From linux/ext4.h. The file system stops at once, and writes neither its journal nor its dirty pages. */
    private static final long EXT4_IOC_SHUTDOWN = 0x8004587dL;

    private static final int EXT4_GOING_FLAGS_NOLOGFLUSH = 2;

    private static final String SYNCED = "synced";
    private static final String UNSYNCED = "and not";

    private final Path top;
    private final Path image;

    /** Null unless it is mounted. */
    private String device;

    LoopDrive(Path top) throws IOException {
        this.top = Files.createDirectories(top);
        image = Path.of(top + ".img");
        try {
            Run.ok("truncate", "--size", SIZE, image);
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
        try (var _ = new LoopDrive(scratch.resolve("trial"))) {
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

    @Override
    public void close() {
        unmount();
        Run.ok("rm", "-f", image);
    }

    /** The shutdown hits whichever file system the descriptor is on, so that must be the one in this drive's image. */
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

    private void unmount() {
        if (device != null) {
            Run.ok("umount", top);
            device = null;
        }
    }

    private Path control() {
        return top.resolve("control");
    }
}
