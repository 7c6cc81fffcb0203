package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** An open file of a {@link Disk}. Threads may share it. */
public interface DiskFile extends AutoCloseable {
    /** Reads exactly {@code length} bytes, or throws {@link java.io.EOFException}. */
    void read(long position, byte[] target, int offset, int length) throws IOException;

    /** Hands the bytes to the kernel: they survive the death of the process, but not a power cut. */
    void write(long position, byte[] source, int offset, int length) throws IOException;

    /** As {@link #write}, for bytes that are synced next and not soon read back. It may wait for the drive. */
    default void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
        write(position, source, offset, length);
    }

    /** Whether {@link #writeUncached} takes any multiple of 512 bytes without reading a page first. Does not block. */
    default boolean writesSmallSectors() {
        return true;
    }

    /** Whether the drive rewrites 4 KiB to change any part of them, so that a power cut can tear all. Does not block. */
    default boolean hasLargeSectors() {
        return false;
    }

    /**
     * Starts to write bytes and make them durable, where that needs no thread to wait; else null. Does not block. The
     * answer comes on any thread, and is false if the bytes must be written and synced the usual way after all.
     */
    default @Nullable CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
        return null;
    }

    /** A hint that the range is about to be read, so that the drive can fetch several ranges at once. */
    default void prefetch(long position, int length) {}

    /** A hint that the range should leave the page cache, so that its next read goes to the drive. */
    default void uncache(long position, long length) {}

    /** A hint that {@link #sync} follows, so that the drive can take the writes of several files at once. */
    default void prepareSync() {}

    /** Makes the file's bytes and size durable. */
    void sync() throws IOException;

    long size() throws IOException;

    void truncate(long size) throws IOException;

    /** Gives back the space of a range where the file system can. What the range then holds is undefined. */
    void discard(long position, long length) throws IOException;

    /** Takes space for a range now, where the file system can, so that it lies in one piece. Keeps its bytes. */
    void allocate(long position, long length) throws IOException;

    @Override
    void close() throws IOException;
}
