package org.curfs.bench.update;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskSpace;
import org.jspecify.annotations.Nullable;

/** Counts what is read, written and synced on a disk, and the blocks that its files take. */
final class MeteredDisk implements Disk {
    private final Disk disk;
    private final Map<String, BitSet> blocksOfFiles = new HashMap<>();
    private Traffic traffic = Traffic.NONE;

    MeteredDisk(Disk disk) {
        this.disk = disk;
    }

    synchronized Traffic traffic() {
        return traffic;
    }

    synchronized long usedBytes() {
        return BLOCK_BYTES
                * blocksOfFiles.values().stream().mapToLong(BitSet::cardinality).sum();
    }

    private synchronized void count(long readBytes, long writtenBytes, long syncs) {
        traffic = traffic.plus(new Traffic(readBytes, writtenBytes, syncs));
    }

    private synchronized BitSet blocksOf(String name) {
        return blocksOfFiles.computeIfAbsent(name, _ -> new BitSet());
    }

    private synchronized BitSet forget(String name) {
        return Objects.requireNonNullElseGet(blocksOfFiles.remove(name), BitSet::new);
    }

    private synchronized void take(BitSet blocks, long position, long length) {
        if (length > 0) {
            blocks.set((int) (position / BLOCK_BYTES), (int) Math.ceilDiv(position + length, BLOCK_BYTES));
        }
    }

    private synchronized void free(BitSet blocks, long position, long end) {
        int first = (int) Math.ceilDiv(position, BLOCK_BYTES);
        blocks.clear(first, Math.clamp(end / BLOCK_BYTES, first, Integer.MAX_VALUE));
    }

    @Override
    public String path() {
        return disk.path();
    }

    @Override
    public DiskFile open(String name) throws IOException {
        return new MeteredFile(disk.open(name), blocksOf(name));
    }

    @Override
    public DiskFile create(String name) throws IOException {
        free(blocksOf(name), 0, Long.MAX_VALUE);
        return new MeteredFile(disk.create(name), blocksOf(name));
    }

    @Override
    public void createDirectory(String name) throws IOException {
        disk.createDirectory(name);
    }

    @Override
    public synchronized void rename(String from, String to) throws IOException {
        disk.rename(from, to);
        blocksOfFiles.put(to, forget(from));
    }

    @Override
    public void delete(String name) throws IOException {
        disk.delete(name);
        forget(name);
    }

    @Override
    public List<String> list(String directory) throws IOException {
        return disk.list(directory);
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        count(0, 0, 1);
        disk.syncDirectory(directory);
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
        private final BitSet blocks;

        MeteredFile(DiskFile file, BitSet blocks) {
            this.file = file;
            this.blocks = blocks;
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            count(length, 0, 0);
            file.read(position, target, offset, length);
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            count(0, length, 0);
            take(blocks, position, length);
            file.write(position, source, offset, length);
        }

        @Override
        public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
            count(0, length, 0);
            take(blocks, position, length);
            file.writeUncached(position, source, offset, length);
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
            count(0, 0, 1);
            file.sync();
        }

        @Override
        public long size() throws IOException {
            return file.size();
        }

        @Override
        public void truncate(long size) throws IOException {
            free(blocks, size, Long.MAX_VALUE);
            file.truncate(size);
        }

        @Override
        public void discard(long position, long length) throws IOException {
            free(blocks, position, position + length);
            file.discard(position, length);
        }

        @Override
        public void allocate(long position, long length) throws IOException {
            take(blocks, position, length);
            file.allocate(position, length);
        }

        @Override
        public void close() throws IOException {
            file.close();
        }
    }
}
