package org.curfs.disk;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.curfs.common.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a disk to detect jobs that hang, and to measure the drive's speed. A system call that hangs cannot be
 * cancelled, so abandoning the disk only fails the futures of those who wait. Keep the disk open, and so locked, until
 * it {@link #isIdle}: the call may still take effect, and must then be no worse than the last write before a crash.
 *
 * <p>The methods that this class adds belong on the event loop, except for {@link #load}.
 */
@Internal
public final class WatchedDisk extends ForwardingDisk {
    /** What a hard disk moves in the time of a seek, at the least. */
    private static final double BYTES_PER_OPERATION = 512 << 10;

    /** A call that took less was served by the page cache, or by flash. */
    private static final long DRIVE_CALL_NANOS = 1_000_000;

    private final Disk plain;
    private final LongSupplier nanos;
    private final List<WatchedWorker> workers = new CopyOnWriteArrayList<>();
    private @Nullable IOException abandoned;

    // Guarded by this.
    private int calls;
    private long busySinceNanos;
    private long busyNanos;
    private double operations;

    public WatchedDisk(Disk plain, LongSupplier monotonicNanos) {
        super(plain);
        this.plain = plain;
        this.nanos = monotonicNanos;
    }

    public Disk plain() {
        return plain;
    }

    /**
     * Checks the jobs, and returns for how many checks in a row some job has made no progress. A pause of the whole
     * process counts as only one check.
     */
    public int look() {
        int worst = 0;
        for (WatchedWorker worker : workers) {
            worst = Math.max(worst, worker.look());
        }
        return worst;
    }

    /** Fails the disk, all its jobs, and all later ones. */
    public void abandon(IOException cause) {
        fail(cause);
        abandoned = cause;
        workers.forEach(worker -> worker.abandon(cause));
    }

    /** Whether no job is running, not even an abandoned one. */
    public boolean isIdle() {
        return workers.stream().allMatch(WatchedWorker::isIdle);
    }

    /** The drive's load since the disk was opened, including the calls in progress. */
    public synchronized DriveLoad load() {
        return new DriveLoad(busyNanos + (calls > 0 ? nanos.getAsLong() - busySinceNanos : 0), operations);
    }

    @Override
    public Executor newWorker(String name) {
        WatchedWorker worker = new WatchedWorker(super.newWorker(name));
        if (abandoned != null) {
            worker.abandon(abandoned);
        }
        workers.add(worker);
        return worker;
    }

    @Override
    public DiskFile open(String name) throws IOException {
        return new WatchedFile(super.open(name));
    }

    @Override
    public DiskFile create(String name) throws IOException {
        return new WatchedFile(super.create(name));
    }

    @Override
    public void delete(String name) throws IOException {
        long start = begin();
        try {
            super.delete(name);
        } finally {
            end(start, false, 0);
        }
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        long start = begin();
        try {
            super.syncDirectory(directory);
        } finally {
            end(start, true, 0);
        }
    }

    private synchronized long begin() {
        long now = nanos.getAsLong();
        if (calls++ == 0) {
            busySinceNanos = now;
        }
        return now;
    }

    /** @param seeks whether the call costs the drive an operation, now or at the next sync, even if it was quick */
    private void end(long startNanos, boolean seeks, long bytes) {
        synchronized (this) {
            long now = nanos.getAsLong();
            operations += (seeks || now - startNanos >= DRIVE_CALL_NANOS ? 1 : 0) + bytes / BYTES_PER_OPERATION;
            if (--calls == 0) {
                busyNanos += now - busySinceNanos;
            }
        }
        for (WatchedWorker worker : workers) {
            worker.callReturnedOn(Thread.currentThread());
        }
    }

    private final class WatchedFile extends ForwardingFile {
        private long lastWriteStart = -1;
        private long lastWriteEnd = -1;

        WatchedFile(DiskFile file) {
            super(file);
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            long start = begin();
            try {
                super.read(position, target, offset, length);
            } finally {
                end(start, false, nanos.getAsLong() - start < DRIVE_CALL_NANOS ? 0 : length);
            }
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            boolean seeks = position < lastWriteStart || position > lastWriteEnd;
            lastWriteStart = position;
            lastWriteEnd = position + length;
            long start = begin();
            try {
                super.write(position, source, offset, length);
            } finally {
                end(start, seeks, length);
            }
        }

        @Override
        public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
            long start = begin();
            try {
                super.writeUncached(position, source, offset, length);
            } finally {
                end(start, false, length);
            }
        }

        @Override
        public @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
            CompletableFuture<Boolean> started = super.startDurableWrite(position, source, length);
            if (started == null) {
                return null;
            }
            long start = begin();
            return started.whenComplete((_, _) -> end(start, true, length));
        }

        @Override
        public void sync() throws IOException {
            long start = begin();
            try {
                super.sync();
            } finally {
                end(start, true, 0);
            }
        }
    }
}
