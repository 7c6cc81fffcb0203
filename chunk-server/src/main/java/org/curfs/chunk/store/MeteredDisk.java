package org.curfs.chunk.store;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.ForwardingDisk;
import org.curfs.disk.ForwardingFile;
import org.curfs.protocol.chunk.DiskCounters;
import org.jspecify.annotations.Nullable;

/** Wraps a disk to count its bytes and syncs, and holds the other counters of the disk's server. */
@Internal
public final class MeteredDisk extends ForwardingDisk {
    public final DiskReporter reporter = new DiskReporter();
    public final AtomicLong originalReadBytes = new AtomicLong();
    public final AtomicLong decodedBytes = new AtomicLong();
    public final AtomicLong repairBytes = new AtomicLong();
    public final AtomicLong applies = new AtomicLong();
    public final AtomicLong merges = new AtomicLong();
    public final AtomicLong checksumErrors = new AtomicLong();

    private final AtomicLong readBytes = new AtomicLong();
    private final AtomicLong writeBytes = new AtomicLong();
    private final AtomicLong syncs = new AtomicLong();

    public MeteredDisk(Disk disk) {
        super(disk);
    }

    public DiskCounters counters(long journalUsedBytes, long journalBytes) {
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
    public DiskFile open(String name) throws IOException {
        return new MeteredFile(super.open(name));
    }

    @Override
    public DiskFile create(String name) throws IOException {
        return new MeteredFile(super.create(name));
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        super.syncDirectory(directory);
        syncs.incrementAndGet();
    }

    private final class MeteredFile extends ForwardingFile {

        MeteredFile(DiskFile file) {
            super(file);
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            super.read(position, target, offset, length);
            readBytes.addAndGet(length);
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            super.write(position, source, offset, length);
            writeBytes.addAndGet(length);
        }

        @Override
        public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
            super.writeUncached(position, source, offset, length);
            writeBytes.addAndGet(length);
        }

        @Override
        public @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
            CompletableFuture<Boolean> started = super.startDurableWrite(position, source, length);
            if (started != null) {
                writeBytes.addAndGet(length);
                syncs.incrementAndGet();
            }
            return started;
        }

        @Override
        public void sync() throws IOException {
            super.sync();
            syncs.incrementAndGet();
        }
    }
}
