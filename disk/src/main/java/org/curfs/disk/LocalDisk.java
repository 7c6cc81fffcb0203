package org.curfs.disk;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.curfs.common.Fatal;
import org.curfs.common.MachineLimits;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The {@link Disk} that is a real directory on this machine. Every use of a name first checks that the directory is
 * still the one that was opened, so nothing is written to the bare mount point of a drive that has gone, nor to
 * whatever took its place.
 */
public final class LocalDisk implements Disk, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LocalDisk.class);
    private static final FileAttribute<?> PRIVATE_FILE = permissions("rw-------");
    private static final FileAttribute<?> PRIVATE_DIRECTORY = permissions("rwx------");

    /** How long the machine may be out of descriptors or memory, before the process ends. */
    private static final Duration EXHAUSTION = Duration.ofSeconds(10);

    /** The disks of this process, which share its memory and descriptors. */
    private static final AtomicInteger OPEN_DISKS = new AtomicInteger();

    private final Path top;
    private final int lockDescriptor;
    private final Object topKey;
    private final String device;
    private final String wholeDrive;
    private final DriveProperties drive;
    private final Set<LocalFile> openFiles = ConcurrentHashMap.newKeySet();
    private final AtomicReference<@Nullable IOException> failure = new AtomicReference<>();
    private final AtomicBoolean closed = new AtomicBoolean();

    /** Null until the disk is formatted. Guarded by this. */
    private @Nullable Object superblockKey;

    private LocalDisk(Path top, int lockDescriptor) throws IOException {
        this.top = top;
        this.lockDescriptor = lockDescriptor;
        topKey = keyOf(top);
        device = deviceOf(top);
        wholeDrive = DriveProperties.wholeDriveOf(device);
        drive = DriveProperties.of(top);
        superblockKey = Files.exists(top.resolve(Superblock.FILE)) ? keyOf(top.resolve(Superblock.FILE)) : null;
        OPEN_DISKS.incrementAndGet();
    }

    /**
     * Opens a directory that exists, and changes nothing in it. The lock is an {@code flock} on the directory itself:
     * it needs no file, and ends with the process.
     *
     * @throws DiskLockedException if the disk is open already
     */
    public static LocalDisk open(Path directory) throws IOException {
        Path top = directory.toAbsolutePath();
        if (!Files.readAttributes(top, BasicFileAttributes.class).isDirectory()) {
            throw new NotDirectoryException(top.toString());
        }
        int descriptor = DiskSyscalls.openToRead(top);
        if (descriptor < 0) {
            throw new IOException(top + ": " + DiskSyscalls.describe(-descriptor));
        }
        try {
            int result = DiskSyscalls.tryLock(descriptor);
            if (result == -DiskSyscalls.EWOULDBLOCK) {
                throw new DiskLockedException(top.toString());
            }
            if (result < 0) {
                throw new IOException(top + " cannot be locked: " + DiskSyscalls.describe(-result));
            }
            return new LocalDisk(top, descriptor);
        } catch (IOException | RuntimeException e) {
            DiskSyscalls.close(descriptor);
            throw e;
        }
    }

    @Override
    public String path() {
        return top.toString();
    }

    @Override
    public DiskFile open(String name) throws IOException {
        Path path = resolve(name);
        return track(opening(() -> FileChannel.open(path, READ, WRITE)), name);
    }

    @Override
    public DiskFile create(String name) throws IOException {
        Path path = resolve(name);
        try {
            return track(
                    opening(() -> FileChannel.open(path, Set.of(CREATE, TRUNCATE_EXISTING, READ, WRITE), PRIVATE_FILE)),
                    name);
        } catch (IOException e) {
            throw changeFailed(e);
        }
    }

    @Override
    public void createDirectory(String name) throws IOException {
        Path path = resolve(name);
        if (!name.isEmpty() && !Files.isDirectory(path)) {
            change(() -> {
                try {
                    Files.createDirectory(path, PRIVATE_DIRECTORY);
                } catch (IOException e) {
                    // Another worker may have made it meanwhile.
                    if (!Files.isDirectory(path)) {
                        throw e;
                    }
                }
            });
        }
    }

    @Override
    public synchronized void rename(String from, String to) throws IOException {
        Path source = resolve(from);
        Path target = top.resolve(to);
        change(() -> Files.move(source, target, StandardCopyOption.ATOMIC_MOVE));
        if (to.equals(Superblock.FILE)) {
            superblockKey = keyOf(target);
        }
    }

    @Override
    public void delete(String name) throws IOException {
        Path path = resolve(name);
        if (name.equals(Superblock.FILE)) {
            synchronized (this) {
                superblockKey = null;
            }
        }
        change(() -> Files.deleteIfExists(path));
    }

    @Override
    public List<String> list(String directory) throws IOException {
        Path path = resolve(directory);
        return opening(() -> namesIn(path));
    }

    private static List<String> namesIn(Path directory) throws IOException {
        try (Stream<Path> entries = Files.list(directory)) {
            return entries.map(entry -> entry.getFileName().toString()).sorted().toList();
        } catch (UncheckedIOException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        Path path = resolve(directory);
        try (FileChannel channel = opening(() -> FileChannel.open(path, READ))) {
            channel.force(true);
        } catch (IOException e) {
            throw failed(e);
        }
    }

    @Override
    public DiskSpace space() throws IOException {
        File file = resolve("").toFile();
        return new DiskSpace(
                file.getTotalSpace(),
                file.getUsableSpace(),
                device,
                wholeDrive,
                DiskSyscalls.freeInodes(lockDescriptor));
    }

    @Override
    public boolean spins() {
        return drive.spins();
    }

    @Override
    public DiskBudget budget() {
        int disks = OPEN_DISKS.get();
        return new DiskBudget(MachineLimits.openChunksOfEach(disks), MachineLimits.memoryBytesOfEach(disks));
    }

    @Override
    public synchronized void probe() throws IOException {
        checkInPlace();
        if (superblockKey == null) {
            throw failed(new IOException("It has no superblock."));
        }
    }

    @Override
    public void fail(IOException cause) {
        if (failure.compareAndSet(null, cause) && !closed.get()) {
            LOG.error("The disk {} has failed: {}", top, cause.getMessage());
        }
    }

    @Override
    public @Nullable IOException failure() {
        return failure.get();
    }

    @Override
    public Executor newWorker(String name) {
        return new Worker(top.getFileName() + "-" + name);
    }

    /** Closes all files, without syncing them, and then gives up the lock. */
    @Override
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        OPEN_DISKS.decrementAndGet();
        fail(new IOException("It is closed."));
        for (LocalFile file : openFiles) {
            try {
                file.close();
            } catch (IOException e) {
                LOG.warn("Could not close a file of {}: {}", top, e.getMessage());
            }
        }
        DiskSyscalls.unlock(lockDescriptor);
        DiskSyscalls.close(lockDescriptor);
    }

    DriveProperties drive() {
        return drive;
    }

    void checkHealthy() throws IOException {
        IOException cause = failure.get();
        if (cause != null) {
            throw new IOException("The disk " + top + " has failed: " + cause.getMessage(), cause);
        }
    }

    /** What to throw for a change that went wrong. */
    IOException changeFailed(IOException cause) {
        return DiskSyscalls.meansFull(cause) ? new DiskFullException("The disk " + top + " is full.") : failed(cause);
    }

    IOException failed(IOException cause) {
        // A file that its user has closed says nothing about the drive.
        if (cause.getClass() != ClosedChannelException.class) {
            // A call that hung may fail in the end. The disk must then count as failed, not as merely slow.
            failure.updateAndGet(known -> known instanceof DiskLeftBehindException ? cause : known);
            fail(cause);
        }
        return cause;
    }

    void forget(LocalFile file) {
        openFiles.remove(file);
    }

    private void change(DiskQueue.Task task) throws IOException {
        try {
            task.run();
        } catch (IOException e) {
            throw changeFailed(e);
        }
    }

    /**
     * Opens something, and retries while the machine is out of descriptors or memory. If that lasts, it ends the
     * process, because callers would blame the error on the drive.
     */
    private static <T> T opening(DiskQueue.Job<T> open) throws IOException {
        long start = System.nanoTime();
        while (true) {
            try {
                return open.run();
            } catch (NoSuchFileException e) {
                throw e;
            } catch (IOException e) {
                if (!DiskSyscalls.meansExhausted(e)) {
                    throw e;
                }
                if (System.nanoTime() - start > EXHAUSTION.toNanos()) {
                    Fatal.end(
                            "the machine lets it open no more files (" + e.getMessage() + "); no drive is at fault", e);
                    throw e;
                }
                LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
            }
        }
    }

    private DiskFile track(FileChannel channel, String name) {
        LocalFile file = new LocalFile(this, name, channel);
        openFiles.add(file);
        return file;
    }

    private Path resolve(String name) throws IOException {
        // Checked first without the monitor, which a thread that hangs may hold.
        checkHealthy();
        checkInPlace();
        return top.resolve(name);
    }

    private synchronized void checkInPlace() throws IOException {
        checkHealthy();
        try {
            if (!topKey.equals(keyOf(top))
                    || (superblockKey != null && !superblockKey.equals(keyOf(top.resolve(Superblock.FILE))))) {
                throw new DiskGoneException("Its drive was unmounted, or its directory replaced.");
            }
        } catch (NoSuchFileException _) {
            throw failed(new DiskGoneException("Its directory was removed or emptied."));
        } catch (IOException e) {
            throw failed(e);
        }
    }

    private static Object keyOf(Path path) throws IOException {
        return Objects.requireNonNull(
                Files.readAttributes(path, BasicFileAttributes.class).fileKey());
    }

    /** Subvolumes of one btrfs share a device name, though not a device number; all tmpfs share a name. */
    private static String deviceOf(Path top) throws IOException {
        String source;
        try {
            source = Files.getFileStore(top).name();
        } catch (IOException e) {
            // A chroot may have no entry in the mount table.
            source = "";
        }
        return source.startsWith("/dev/") ? source : "device " + Files.getAttribute(top, "unix:dev");
    }

    private static FileAttribute<?> permissions(String bits) {
        return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(bits));
    }
}
