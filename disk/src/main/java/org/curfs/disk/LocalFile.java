package org.curfs.disk;

import java.io.EOFException;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A file of a {@link LocalDisk}. */
final class LocalFile implements DiskFile {
    /** The JDK copies through a native buffer of the size of the call, and each thread keeps its largest. */
    private static final int MAX_CALL_BYTES = 512 << 10;

    /** The kernel cuts a longer hint short, at the drive's read-ahead or its largest request, whichever is larger. */
    private static final int PREFETCH_CALL_BYTES = 512 << 10;

    private static final int MAX_INTERRUPTED_CALLS = 100;

    /** Larger writes would give the file large folios, and each later small write would walk a whole one to sync. */
    private static final int SMALL_FOLIO_BYTES = 16 << 10;

    private final LocalDisk disk;
    private final String name;
    private final FileChannel channel;

    // Guarded by this, as is every use of the descriptor's number, which may belong to another file after a close.
    private int descriptor = -1;
    private boolean triedDirect;
    private volatile @Nullable DirectWriter direct;

    /** What {@link #writeUncached} has left in the page cache since the last sync began. Guarded by this. */
    private volatile @Nullable Range passing;

    private record Range(long start, long end) {}

    LocalFile(LocalDisk disk, String name, FileChannel channel) {
        this.disk = disk;
        this.name = name;
        this.channel = channel;
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws IOException {
        disk.checkHealthy();
        if (length > MAX_CALL_BYTES) {
            prefetch(position, length);
        }
        for (int done = 0; done < length; ) {
            int count = channel.read(slice(target, offset + done, length - done), position + done);
            if (count < 0) {
                throw new EOFException(disk.path() + "/" + name + " ends before byte " + (position + length) + ".");
            }
            done += count;
        }
    }

    @Override
    public void write(long position, byte[] source, int offset, int length) throws IOException {
        disk.checkHealthy();
        try {
            for (int done = 0; done < length; ) {
                done += channel.write(slice(source, offset + done, length - done), position + done);
            }
        } catch (IOException e) {
            throw disk.changeFailed(e);
        }
    }

    @Override
    public synchronized void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
        disk.checkHealthy();
        if ((disk.drive().spins() || disk.drive().sectorBytes() <= 0)
                && (position | length) % RingFile.PAGE_BYTES == 0) {
            writeUntilSync(position, source, offset, length);
            return;
        }
        if (!triedDirect && channel.isOpen()) {
            triedDirect = true;
            direct = DirectWriter.open(descriptor(), disk.drive());
        }
        int done = 0;
        for (DirectWriter writer = direct; writer != null && done < length; writer = direct) {
            int result = writer.write(position + done, source, offset + done, length - done);
            if (result == 0) {
                break;
            } else if (result > 0) {
                done += result;
            } else if (result == -DiskSyscalls.EINVAL) {
                // The file system wants larger pieces than the drive does.
                closeDirect();
            } else if (result != -DiskSyscalls.EINTR) {
                throw disk.changeFailed(new IOException(name + ": " + DiskSyscalls.describe(-result)));
            }
        }
        while (done < length) {
            int count = Math.min(SMALL_FOLIO_BYTES, length - done);
            write(position + done, source, offset + done, count);
            done += count;
        }
    }

    /**
     * Leaves bytes in the page cache until the next sync. A hard disk takes no write while it flushes, so a direct one
     * would often wait. This way the drive also gets all that has gathered in one long piece.
     */
    private synchronized void writeUntilSync(long position, byte[] source, int offset, int length) throws IOException {
        write(position, source, offset, length);
        Range earlier = passing;
        passing = earlier == null
                ? new Range(position, position + length)
                : new Range(Math.min(earlier.start(), position), Math.max(earlier.end(), position + length));
    }

    private synchronized @Nullable Range takePassing() {
        Range taken = passing;
        passing = null;
        return taken;
    }

    @Override
    public synchronized void uncache(long position, long length) {
        if (channel.isOpen() && length > 0) {
            DiskSyscalls.dropPages(descriptor(), position, length);
        }
    }

    @Override
    public boolean writesSmallSectors() {
        return disk.drive().sectorBytes() == Framing.SECTOR_BYTES;
    }

    @Override
    public boolean hasLargeSectors() {
        return disk.drive().sectorBytes() == Framing.LARGE_SECTOR_BYTES;
    }

    @Override
    public @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
        DirectWriter writer = direct;
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        boolean started = writer != null
                && disk.failure() == null
                && writer.startDurably(position, source, length, result -> {
                    if (result < 0 && result != -DiskSyscalls.EINVAL) {
                        done.completeExceptionally(
                                disk.failed(new IOException(name + ": " + DiskSyscalls.describe(-result))));
                    } else {
                        done.complete(result == length && disk.failure() == null);
                    }
                });
        return started ? done : null;
    }

    @Override
    public synchronized void prefetch(long position, int length) {
        if (channel.isOpen()) {
            for (int done = 0; done < length; done += PREFETCH_CALL_BYTES) {
                DiskSyscalls.startReading(descriptor(), position + done, Math.min(PREFETCH_CALL_BYTES, length - done));
            }
        }
    }

    @Override
    public synchronized void prepareSync() {
        if (channel.isOpen()) {
            DiskSyscalls.startWriting(descriptor());
        }
    }

    /** Even a lack of space fails the disk here: the kernel has dropped the pages that it could not write. */
    @Override
    public void sync() throws IOException {
        disk.checkHealthy();
        Range passed = passing == null ? null : takePassing();
        try {
            channel.force(false);
        } catch (IOException e) {
            throw disk.failed(
                    DiskSyscalls.meansFull(e)
                            ? new IOException(e.getMessage(), new DiskFullException("A sync found no space."))
                            : e);
        }
        if (passed != null) {
            uncache(passed.start(), passed.end() - passed.start());
        }
        // The kernel reports a lost write once, perhaps to another thread.
        disk.checkHealthy();
    }

    @Override
    public long size() throws IOException {
        disk.checkHealthy();
        return channel.size();
    }

    @Override
    public void truncate(long size) throws IOException {
        if (size > size()) {
            write(size - 1, new byte[1], 0, 1);
            return;
        }
        try {
            channel.truncate(size);
        } catch (IOException e) {
            throw disk.changeFailed(e);
        }
    }

    @Override
    public void discard(long position, long length) throws IOException {
        fallocate(DiskSyscalls.FALLOC_KEEP_SIZE | DiskSyscalls.FALLOC_PUNCH_HOLE, position, length);
    }

    @Override
    public void allocate(long position, long length) throws IOException {
        fallocate(DiskSyscalls.FALLOC_KEEP_SIZE, position, length);
    }

    @Override
    public synchronized void close() throws IOException {
        disk.forget(this);
        closeDirect();
        try {
            channel.close();
        } catch (IOException e) {
            throw disk.failed(e);
        }
    }

    private void closeDirect() {
        DirectWriter writer = direct;
        direct = null;
        if (writer != null) {
            writer.close();
        }
    }

    private synchronized void fallocate(int mode, long position, long length) throws IOException {
        disk.checkHealthy();
        if (!channel.isOpen()) {
            throw new ClosedChannelException();
        }
        int errno = length == 0 ? 0 : DiskSyscalls.EINTR;
        for (int calls = 0; errno == DiskSyscalls.EINTR && calls < MAX_INTERRUPTED_CALLS; calls++) {
            errno = -DiskSyscalls.fallocate(descriptor(), mode, position, length);
        }
        if (errno != 0 && errno != DiskSyscalls.EOPNOTSUPP && errno != DiskSyscalls.ENOSYS) {
            throw disk.changeFailed(new IOException(name + ": " + DiskSyscalls.describe(errno)));
        }
    }

    /** Relies on {@code --add-opens java.base/sun.nio.ch}: no public method tells a channel's descriptor. */
    private int descriptor() {
        try {
            if (descriptor < 0) {
                Field field = channel.getClass().getDeclaredField("fd");
                field.setAccessible(true);
                descriptor = (Integer) Class.forName("sun.nio.ch.IOUtil")
                        .getMethod("fdVal", FileDescriptor.class)
                        .invoke(null, field.get(channel));
            }
            return descriptor;
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("This JDK hides the descriptors of its files.", e);
        }
    }

    private static ByteBuffer slice(byte[] bytes, int offset, int length) {
        return ByteBuffer.wrap(bytes, offset, Math.min(length, MAX_CALL_BYTES));
    }
}
