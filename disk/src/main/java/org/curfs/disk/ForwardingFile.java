package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A base class for wrappers of a {@link DiskFile}, which passes every call on, the hints too. A subclass overrides
 * those that it wants to see.
 */
public abstract class ForwardingFile implements DiskFile {
    private final DiskFile file;

    protected ForwardingFile(DiskFile file) {
        this.file = file;
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws IOException {
        file.read(position, target, offset, length);
    }

    @Override
    public void write(long position, byte[] source, int offset, int length) throws IOException {
        file.write(position, source, offset, length);
    }

    @Override
    public void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
        file.writeUncached(position, source, offset, length);
    }

    @Override
    public boolean writesSmallSectors() {
        return file.writesSmallSectors();
    }

    @Override
    public boolean hasLargeSectors() {
        return file.hasLargeSectors();
    }

    @Override
    public @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
        return file.startDurableWrite(position, source, length);
    }

    @Override
    public void uncache(long position, long length) {
        file.uncache(position, length);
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
