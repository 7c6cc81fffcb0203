package org.curfs.disk;

import static org.curfs.disk.FakeContent.PAGE_BYTES;

import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * A seeded disk in memory that does the worst that {@link Disk} allows. Syncing a file does not make its name durable,
 * and syncing a directory does not make its files' bytes durable.
 */
public final class FakeDisk implements Disk {
    /** The process has died in the middle of a job. Follow it with {@link #kill} or {@link #powerCut}. */
    public static final class Crash extends Error {
        private static final long serialVersionUID = 1;

        Crash(String path) {
            super("Crashed while using " + path, null, false, false);
        }
    }

    /** Routine, and its stack trace would be a good part of a simulation's time. */
    private static final class Absent extends NoSuchFileException {
        private static final long serialVersionUID = 1;

        Absent(String name) {
            super(name);
        }

        @Override
        public synchronized Throwable fillInStackTrace() {
            return this;
        }
    }

    private static final int NEVER = -1;

    private final String path;
    private final RandomGenerator random;
    private final Supplier<Executor> workers;
    private FakeDirectory top = new FakeDirectory();
    private long capacityBytes;
    private long usedPages;
    private long syncs;
    private long writes;

    /** Handles from an earlier life are dead. */
    private int life;

    private int operationsLeft = NEVER;
    private boolean failNextSync;
    private boolean unplugged;
    private IOException failure;
    private volatile String stalledWorker;
    private volatile boolean hanging;
    private Runnable duringSync = () -> {};
    private boolean copyOnWrite;
    private volatile boolean largeSectors;
    private String drive;
    private DiskBudget budget = DiskBudget.AMPLE;

    /** How many calls the running job had got past the disk's checks before it hung. */
    private int lateCalls;

    private final List<Runnable> stalled = new ArrayList<>();

    public FakeDisk(String path, long capacityBytes, RandomGenerator random, Supplier<Executor> workers) {
        this.path = path;
        this.capacityBytes = capacityBytes;
        this.random = random;
        this.workers = workers;
    }

    /** Keeps only a random part of what is not synced, and then is as after {@link #kill}. */
    public synchronized void powerCut() {
        loseUnsynced();
        kill();
    }

    /** The worst of power cuts. */
    public synchronized void loseAllUnsynced() {
        // Zeros give each change no chance.
        top.cutPower(() -> 0L);
        powerCut();
    }

    /** The workers of this name start no job until {@link #resume}. */
    public synchronized void stall(String worker) {
        stalledWorker = worker;
    }

    /** No job ends until {@link #resume}. Each then makes its first few calls, even if the disk has been given up. */
    public synchronized void hang() {
        hanging = true;
    }

    /** For a sync that takes simulated time. */
    public synchronized void duringEachSync(Runnable action) {
        duringSync = action;
    }

    /** From now on even an overwrite needs free space, as on btrfs. */
    public synchronized void copyOnWrite() {
        copyOnWrite = true;
    }

    /** Its files say so from now on. A power cut still tears them no worse than on other disks. */
    public void useLargeSectors() {
        largeSectors = true;
    }

    /** Makes the disk a partition of a drive. */
    public synchronized void setDrive(String name) {
        drive = name;
    }

    public void setBudget(DiskBudget share) {
        budget = share;
    }

    @Override
    public DiskBudget budget() {
        return budget;
    }

    public boolean isHanging() {
        return hanging;
    }

    public synchronized boolean hasHangingJob() {
        return hanging && !stalled.isEmpty();
    }

    /** The drive is overwritten with another's contents. No process may be using it. */
    public synchronized void becomeCopyOf(FakeDisk other) {
        top = other.top.copy(new IdentityHashMap<>());
        capacityBytes += Math.max(0, other.usedPages - usedPages) * PAGE_BYTES;
        usedPages = other.usedPages;
        life++;
    }

    public synchronized void resume() {
        hanging = false;
        stalledWorker = null;
        List<Runnable> waiting = List.copyOf(stalled);
        stalled.clear();
        waiting.forEach(Runnable::run);
    }

    /** The process dies: handles close, the failure and planned faults are forgotten, and nothing is synced. */
    public synchronized void kill() {
        life++;
        failure = null;
        failNextSync = false;
        operationsLeft = NEVER;
        stalledWorker = null;
        hanging = false;
        stalled.clear();
    }

    /** The n-th change or sync from now, counted from 1, throws {@link Crash}, as do all after it. */
    public synchronized void crashAfter(int operations) {
        operationsLeft = Math.max(0, operations - 1);
    }

    /** The next sync of a file or directory does nothing, and fails the disk. */
    public synchronized void failNextSync() {
        failNextSync = true;
    }

    /** The drive loses power. Its next use fails the disk, also after a {@link #kill}. */
    public synchronized void unplug() {
        loseUnsynced();
        life++;
        unplugged = true;
    }

    /** An unplugged drive is back, as if newly opened. */
    public synchronized void plugIn() {
        if (unplugged) {
            unplugged = false;
            failure = null;
        }
    }

    /** Silently flips one byte of a file. */
    public synchronized void rot(String name, long position) {
        if (!(find(name) instanceof FakeContent content) || position >= content.size()) {
            throw new IllegalArgumentException(name + " has no byte " + position + ".");
        }
        content.rot(position);
        usedPages = top.usedPages();
    }

    /** An independent disk in the same state, with the same changes unsynced, as a new process would find it. */
    public synchronized FakeDisk copy(RandomGenerator newRandom, Supplier<Executor> newWorkers) {
        FakeDisk copy = new FakeDisk(path, capacityBytes, newRandom, newWorkers);
        copy.top = top.copy(new IdentityHashMap<>());
        copy.usedPages = usedPages;
        copy.unplugged = unplugged;
        copy.duringSync = duringSync;
        copy.copyOnWrite = copyOnWrite;
        return copy;
    }

    public synchronized long usedBytes() {
        return usedPages * PAGE_BYTES;
    }

    /** As when another program takes or frees space on the drive. */
    public synchronized void setCapacityBytes(long bytes) {
        capacityBytes = bytes;
    }

    /** How often a file or directory was synced. */
    public synchronized long syncs() {
        return syncs;
    }

    public synchronized long writes() {
        return writes;
    }

    @Override
    public String path() {
        return path;
    }

    @Override
    public synchronized DiskFile open(String name) throws IOException {
        checkHealthy();
        if (find(name) instanceof FakeContent content) {
            return new Handle(name, content);
        }
        throw new Absent(path + "/" + name);
    }

    @Override
    public synchronized DiskFile create(String name) throws IOException {
        beginChange();
        if (find(name) instanceof FakeContent content) {
            usedPages -= content.usedPages();
            content.truncate(0);
        } else {
            parentOf(name).move(null, lastPart(name), new FakeContent());
        }
        return open(name);
    }

    @Override
    public synchronized void createDirectory(String name) throws IOException {
        beginChange();
        if (find(name) == null) {
            parentOf(name).move(null, lastPart(name), new FakeDirectory());
        }
    }

    @Override
    public synchronized void rename(String from, String to) throws IOException {
        beginChange();
        FakeNode node = find(from);
        if (node == null) {
            throw failed(new NoSuchFileException(path + "/" + from));
        }
        if (parentOf(from) != parentOf(to)) {
            throw new IllegalArgumentException(from + " and " + to + " lie in different directories.");
        }
        parentOf(to).move(lastPart(from), lastPart(to), node);
        usedPages = top.usedPages();
    }

    @Override
    public synchronized void delete(String name) throws IOException {
        beginChange();
        FakeNode node = find(name);
        if (node instanceof FakeDirectory directory && !directory.names().isEmpty()) {
            throw failed(new IOException(name + " is not empty."));
        }
        if (node != null) {
            usedPages -= node.usedPages();
            parentOf(name).move(lastPart(name), null, node);
        }
    }

    @Override
    public synchronized List<String> list(String directory) throws IOException {
        checkHealthy();
        if (find(directory) instanceof FakeDirectory found) {
            return found.names();
        }
        throw new Absent(path + "/" + directory);
    }

    @Override
    public synchronized void syncDirectory(String directory) throws IOException {
        beginSync();
        directoryToChange(directory).sync();
    }

    @Override
    public synchronized DiskSpace space() throws IOException {
        checkHealthy();
        return new DiskSpace(
                capacityBytes, freePages() * PAGE_BYTES, path, drive == null ? path : drive, Long.MAX_VALUE);
    }

    /** Only {@link #unplug} takes a fake disk away, so tests of one server need no superblock. */
    @Override
    public synchronized void probe() throws IOException {
        checkHealthy();
    }

    @Override
    public synchronized void fail(IOException cause) {
        if (failure == null) {
            failure = cause;
        }
    }

    @Override
    public synchronized IOException failure() {
        return failure;
    }

    @Override
    public Executor newWorker(String name) {
        Executor worker = workers.get();
        boolean[] stuck = {false};
        return task -> {
            if (hanging) {
                int calls = stuck[0] ? 0 : random.nextInt(8);
                stuck[0] = true;
                stalled.add(() -> {
                    stuck[0] = false;
                    worker.execute(() -> runLate(task, calls));
                });
            } else if (name.equals(stalledWorker)) {
                stalled.add(() -> worker.execute(task));
            } else {
                worker.execute(task);
            }
        };
    }

    private void runLate(Runnable job, int calls) {
        lateCalls = calls;
        try {
            job.run();
        } finally {
            lateCalls = 0;
        }
    }

    @Override
    public String toString() {
        return path;
    }

    private void loseUnsynced() {
        // A file system gives a deleted file's space to another only once the deletion is durable.
        if (top.deletedPages() > freePages()) {
            top.syncDeletions();
        }
        top.cutPower(random);
        usedPages = top.usedPages();
    }

    private long freePages() {
        return Math.max(0, capacityBytes / PAGE_BYTES - usedPages);
    }

    private void checkHealthy() throws IOException {
        if (unplugged) {
            fail(new DiskGoneException("It is unplugged."));
        }
        if (lateCalls > 0 && !unplugged && failure instanceof DiskLeftBehindException) {
            lateCalls--;
        } else if (failure != null) {
            throw new IOException("The disk " + path + " has failed: " + failure.getMessage(), failure);
        }
    }

    private void beginChange() throws IOException {
        checkHealthy();
        if (operationsLeft == 0) {
            throw new Crash(path);
        }
        if (operationsLeft != NEVER) {
            operationsLeft--;
        }
    }

    private void beginSync() throws IOException {
        beginChange();
        if (failNextSync) {
            failNextSync = false;
            throw failed(new IOException("A sync failed."));
        }
        syncs++;
        duringSync.run();
    }

    private IOException failed(IOException cause) {
        fail(cause);
        return cause;
    }

    private FakeNode find(String name) {
        FakeNode node = top;
        for (String part : name.isEmpty() ? new String[0] : name.split("/")) {
            node = node instanceof FakeDirectory directory ? directory.get(part) : null;
        }
        return node;
    }

    private FakeDirectory parentOf(String name) throws IOException {
        return directoryToChange(name.substring(0, Math.max(0, name.lastIndexOf('/'))));
    }

    private FakeDirectory directoryToChange(String name) throws IOException {
        if (find(name) instanceof FakeDirectory directory) {
            return directory;
        }
        throw failed(new NoSuchFileException(path + "/" + name));
    }

    private static String lastPart(String name) {
        return name.substring(name.lastIndexOf('/') + 1);
    }

    private final class Handle implements DiskFile {
        private final String name;
        private final FakeContent content;
        private final int bornInLife = life;
        private boolean closed;

        Handle(String name, FakeContent content) {
            this.name = name;
            this.content = content;
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            synchronized (FakeDisk.this) {
                if (position + length > size() && length > 0) {
                    throw new EOFException(path + "/" + name + " ends before byte " + (position + length) + ".");
                }
                content.read(position, target, offset, length);
            }
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, source.length);
            synchronized (FakeDisk.this) {
                writes++;
                try {
                    change(() -> !(copyOnWrite && freePages() == 0)
                            && content.write(position, source, offset, length, freePages()));
                } catch (Crash crash) {
                    content.write(position, source, offset, random.nextInt(length + 1), freePages());
                    usedPages = top.usedPages();
                    throw crash;
                }
            }
        }

        @Override
        public boolean hasLargeSectors() {
            return largeSectors;
        }

        @Override
        public void sync() throws IOException {
            synchronized (FakeDisk.this) {
                checkOpen();
                beginSync();
                content.sync();
            }
        }

        @Override
        public long size() throws IOException {
            synchronized (FakeDisk.this) {
                checkOpen();
                return content.size();
            }
        }

        @Override
        public void truncate(long size) throws IOException {
            change(() -> {
                content.truncate(size);
                return true;
            });
        }

        @Override
        public void discard(long position, long length) throws IOException {
            change(() -> {
                content.discard(position, length, random.nextBoolean());
                return true;
            });
        }

        @Override
        public void allocate(long position, long length) throws IOException {
            change(() -> content.allocate(position, length, freePages()));
        }

        @Override
        public void close() {
            synchronized (FakeDisk.this) {
                closed = true;
            }
        }

        private void change(BooleanSupplier fits) throws IOException {
            synchronized (FakeDisk.this) {
                checkOpen();
                beginChange();
                long before = content.usedPages();
                boolean whole = fits.getAsBoolean();
                if (content.usedPages() != before) {
                    // The file may have been renamed or deleted since it was opened.
                    usedPages = find(name) == content ? usedPages + content.usedPages() - before : top.usedPages();
                }
                if (!whole) {
                    throw new DiskFullException("The disk " + path + " is full.");
                }
            }
        }

        private void checkOpen() throws IOException {
            checkHealthy();
            if (closed || bornInLife != life) {
                throw new ClosedChannelException();
            }
        }
    }
}
