package org.curfs.bench.update;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.ForwardingDisk;
import org.curfs.disk.ForwardingFile;
import org.jspecify.annotations.Nullable;

/** Counts what is read, written and synced on a disk, and the blocks that its files take. */
final class CountingDisk extends ForwardingDisk {
    private final Map<String, BitSet> blocksOfFiles = new HashMap<>();
    private Traffic traffic = Traffic.NONE;

    CountingDisk(Disk disk) {
        super(disk);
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
    public DiskFile open(String name) throws IOException {
        return new MeteredFile(super.open(name), blocksOf(name));
    }

    @Override
    public DiskFile create(String name) throws IOException {
        free(blocksOf(name), 0, Long.MAX_VALUE);
        return new MeteredFile(super.create(name), blocksOf(name));
    }

    @Override
    public synchronized void rename(String from, String to) throws IOException {
        super.rename(from, to);
        blocksOfFiles.put(to, forget(from));
    }

    @Override
    public void delete(String name) throws IOException {
        super.delete(name);
        forget(name);
    }

    @Override
    public void syncDirectory(String directory) throws IOException {
        count(0, 0, 1);
        super.syncDirectory(directory);
    }

    private final class MeteredFile extends ForwardingFile {
        private final BitSet blocks;

        MeteredFile(DiskFile file, BitSet blocks) {
            super(file);
            this.blocks = blocks;
        }

        @Override
        public void read(long position, byte[] target, int offset, int length) throws IOException {
            count(length, 0, 0);
            super.read(position, target, offset, length);
        }

        @Override
        public void write(long position, byte[] source, int offset, int length) throws IOException {
            count(0, length, 0);
            take(blocks, position, length);
            super.write(position, source, offset, length);
        }

        @Override
        public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
            count(0, length, 0);
            take(blocks, position, length);
            super.writeUncached(position, source, offset, length);
        }

        /** Every scheme takes the same way, and is counted there. */
        @Override
        public @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
            return null;
        }

        @Override
        public void sync() throws IOException {
            count(0, 0, 1);
            super.sync();
        }

        @Override
        public void truncate(long size) throws IOException {
            free(blocks, size, Long.MAX_VALUE);
            super.truncate(size);
        }

        @Override
        public void discard(long position, long length) throws IOException {
            free(blocks, position, position + length);
            super.discard(position, length);
        }

        @Override
        public void allocate(long position, long length) throws IOException {
            take(blocks, position, length);
            super.allocate(position, length);
        }
    }
}
