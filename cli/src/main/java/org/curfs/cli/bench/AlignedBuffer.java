package org.curfs.cli.bench;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.SplittableRandom;
import org.curfs.cli.console.Refusal;

/** One thread's buffer, aligned for {@code O_DIRECT}. What it writes can be neither compressed nor deduplicated. */
final class AlignedBuffer {
    static final int PAGE_BYTES = 4096;

    /** The JDK asks for the file system's block size, which on NFS is this large. */
    private static final int ALIGNMENT = 1 << 20;

    private final SplittableRandom random = new SplittableRandom();
    private final ByteBuffer buffer;

    AlignedBuffer(int bytes) {
        buffer = Arena.ofAuto().allocate(bytes, ALIGNMENT).asByteBuffer();
        while (buffer.hasRemaining()) {
            buffer.putLong(random.nextLong());
        }
    }

    /** Aligned, and evenly spread over a file. */
    long anywhereIn(long fileBytes) {
        return random.nextLong(fileBytes / buffer.capacity()) * buffer.capacity();
    }

    void write(FileChannel file, long offset) throws IOException {
        buffer.clear();
        for (int page = 0; page < buffer.capacity(); page += PAGE_BYTES) {
            buffer.putLong(page, random.nextLong());
        }
        while (buffer.hasRemaining()) {
            file.write(buffer, offset + buffer.position());
        }
    }

    void read(FileChannel file, long offset) throws IOException {
        buffer.clear();
        while (buffer.hasRemaining()) {
            if (file.read(buffer, offset + buffer.position()) < 0) {
                throw new Refusal("The benchmark's file is shorter than it was written; check the file system.");
            }
        }
    }
}
