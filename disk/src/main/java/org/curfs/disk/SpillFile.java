package org.curfs.disk;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * Stores the changed pages of an {@link OverlayDisk} in an unlinked temporary file, which is made for the first page.
 * Threads may share it.
 */
final class SpillFile implements AutoCloseable {
    static final int PAGE_BYTES = 4096;

    private final BitSet used = new BitSet();
    private int firstFree;
    private @Nullable FileChannel file;
    private @Nullable IOException failure;
    private boolean closed;

    /** Why a page could not be kept, if one could not. */
    synchronized @Nullable IOException failure() {
        return failure;
    }

    /** Gives the page's slot. */
    synchronized int put(byte[] page) throws IOException {
        int slot = used.nextClearBit(firstFree);
        try {
            for (ByteBuffer rest = ByteBuffer.wrap(page); rest.hasRemaining(); ) {
                file().write(rest, (long) slot * PAGE_BYTES + rest.position());
            }
        } catch (IOException e) {
            failure = new IOException(
                    "A temporary file in " + System.getProperty("java.io.tmpdir") + " cannot be written ("
                            + e.getMessage() + "); make room there, or name another directory with"
                            + " CURFS_JAVA_OPTS=-Djava.io.tmpdir=DIR.",
                    e);
            throw failure;
        }
        used.set(slot);
        firstFree = slot + 1;
        return slot;
    }

    synchronized void get(int slot, int from, byte[] target, int offset, int length) throws IOException {
        for (ByteBuffer rest = ByteBuffer.wrap(target, offset, length); rest.hasRemaining(); ) {
            if (file().read(rest, (long) slot * PAGE_BYTES + from + rest.position() - offset) < 0) {
                throw new EOFException("A temporary file was cut short.");
            }
        }
    }

    synchronized long usedBytes() {
        return (long) used.cardinality() * PAGE_BYTES;
    }

    synchronized void free(int slot) {
        used.clear(slot);
        firstFree = Math.min(firstFree, slot);
    }

    @Override
    public synchronized void close() throws IOException {
        closed = true;
        if (file != null) {
            file.close();
        }
    }

    private FileChannel file() throws IOException {
        if (closed) {
            throw new ClosedChannelException();
        }
        if (file == null) {
            file = FileChannel.open(
                    Files.createTempFile("curfs-overlay", ""),
                    StandardOpenOption.READ,
                    StandardOpenOption.WRITE,
                    StandardOpenOption.DELETE_ON_CLOSE);
        }
        return file;
    }
}
