package org.curfs.disk;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The part of a log's file after its checkpoints, addressed by logical offsets that wrap.
 *
 * @param path for messages
 */
record RingFile(DiskFile file, long capacityBytes, String path) {
    static final int PAGE_BYTES = 4096;

    private interface Writing {
        void write(long position, byte[] source, int offset, int length) throws IOException;
    }

    /** How far it is from an offset to the end of its page of the file. */
    int restOfPage(long offset) {
        return beforeWrap(offset, (int) (-position(offset) & (PAGE_BYTES - 1)));
    }

    void read(long offset, byte[] target, int length) throws IOException {
        int first = beforeWrap(offset, length);
        file.read(position(offset), target, 0, first);
        if (first < length) {
            file.read(Checkpoint.AREA_BYTES, target, first, length - first);
        }
    }

    void write(long offset, byte[] source, int length) throws IOException {
        write(file::write, offset, source, length);
    }

    void writeUncached(long offset, byte[] source, int length) throws IOException {
        write(file::writeUncached, offset, source, length);
    }

    /** As {@link DiskFile#startDurableWrite}. */
    @Nullable
    CompletableFuture<Boolean> startDurableWrite(long offset, byte[] source, int length) {
        return beforeWrap(offset, length) == length ? file.startDurableWrite(position(offset), source, length) : null;
    }

    private void write(Writing writing, long offset, byte[] source, int length) throws IOException {
        int first = beforeWrap(offset, length);
        writing.write(position(offset), source, 0, first);
        if (first < length) {
            writing.write(Checkpoint.AREA_BYTES, source, first, length - first);
        }
    }

    LogRotException rotAt(long offset) {
        return new LogRotException("The log " + path + " is damaged at offset " + offset + ".");
    }

    private long position(long offset) {
        return Checkpoint.AREA_BYTES + offset % capacityBytes;
    }

    private int beforeWrap(long offset, int length) {
        return (int) Math.min(length, capacityBytes - offset % capacityBytes);
    }
}
