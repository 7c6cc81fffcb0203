package org.curfs.chunk;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskSpace;
import org.curfs.protocol.chunk.DiskCounters;
import org.jspecify.annotations.Nullable;

/** A disk that counts what is done to it. */
final class Meter implements Disk {
    final Reporter reporter = new Reporter();
    final AtomicLong originalReadBytes = new AtomicLong();
    final AtomicLong decodedBytes = new AtomicLong();
    final AtomicLong repairBytes = new AtomicLong();
    final AtomicLong applies = new AtomicLong();
    final AtomicLong merges = new AtomicLong();
    final AtomicLong checksumErrors = new AtomicLong();

    private final AtomicLong readBytes = new AtomicLong();
    private final AtomicLong writeBytes = new AtomicLong();
    private final AtomicLong syncs = new AtomicLong();
    private final Disk disk;

    Meter(Disk disk) {
        this.disk = disk;
    }

    DiskCounters counters(long journalUsedBytes, long journalBytes) {
        return new DiskCounters(
                readBytes.get(),
                writeBytes.get(),
                syncs.get(),
                originalReadBytes.get(),
                decodedBytes.get(),
                repairBytes.get(),
                applies.get(),
                merges.get(),
                checksumErrors.get(),
                journalUsedBytes,
                journalBytes);
    }

    @Override
    public String path() {
        return disk.path();
    }

    @Override
    public DiskFile open(String name) throws IOException {
        return new MeteredFile(disk.open(name));
    }

    @Override
    public DiskFile create(String name) throws IOException {
        return new MeteredFile(disk.create(name));
    }

    @Override
    public void createDirectory(String name) throws IOException {
        disk.createDirectory(name);
    }

    @Override
    public void rename(String from, String to) throws IOException {
        disk.rename(from, to);
    }

    @Override
    public void delete(String name) throws IOException {
        disk.delete(name);
    }

    @Override
    public List<String> list(String directory) throws IOException {
        return disk.list(directory);
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        disk.syncDirectory(directory);
        syncs.incrementAndGet();
    }

    @Override
    public DiskSpace space() throws IOException {
        return disk.space();
    }

    @Override
    public void probe() throws IOException {
        disk.probe();
    }

    @Override
    public void fail(IOException cause) {
        disk.fail(cause);
    }

    @Override
    public @Nullable IOException failure() {
        return disk.failure();
    }

    @Override
    public Executor newWorker(String name) {
        return disk.newWorker(name);
    }

    private final class MeteredFile implements DiskFile {
        private final DiskFile file;

        MeteredFile(DiskFile file) {
            this.file = file;
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            file.read(position, target, offset, length);
            readBytes.addAndGet(length);
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            file.write(position, source, offset, length);
            writeBytes.addAndGet(length);
        }

        @Override
        public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
            file.writeUncached(position, source, offset, length);
            writeBytes.addAndGet(length);
        }

        @Override
        public void prefetch(long position, int length) {
            file.prefetch(position, length);
        }

        @Override
        public void prepareSync() {
            file.prepareSync();
        }

        @Override
        public void sync() throws IOException {
            file.sync();
            syncs.incrementAndGet();
        }

        @Override
        public long size() throws IOException {
            return file.size();
        }

        @Override
        public void truncate(long size) throws IOException {
            file.truncate(size);
        }

        @Override
        public void discard(long position, long length) throws IOException {
            file.discard(position, length);
        }

        @Override
        public void allocate(long position, long length) throws IOException {
            file.allocate(position, length);
        }

        @Override
        public void close() throws IOException {
            file.close();
        }
    }
}
