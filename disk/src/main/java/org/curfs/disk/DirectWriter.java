package org.curfs.disk;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Writes whole sectors of a file past the page cache. That spares a copy, and the cache would write every page that
 * they touch: 8 KiB for the 4.5 KiB that a small update takes in a journal.
 */
final class DirectWriter implements AutoCloseable {
    private static final int MAX_CALL_BYTES = 2 << 20;
    private static final ThreadLocal<MemorySegment> BUFFER = ThreadLocal.withInitial(() -> MemorySegment.NULL);

    private final int descriptor;
    private final int sectorBytes;

    private DirectWriter(int descriptor, int sectorBytes) {
        this.descriptor = descriptor;
        this.sectorBytes = sectorBytes;
    }

    /** The least that the drive behind a path writes without reading first, or 0 if there is no one drive. */
    static int sectorBytesOf(Path path) {
        try {
            long device = (Long) Files.getAttribute(path, "unix:dev");
            long major = (device >> 8 & 0xfff) | (device >>> 32 & ~0xfffL);
            long minor = (device & 0xff) | (device >>> 12 & 0xffffff00L);
            Path block = Path.of("/sys/dev/block/" + major + ":" + minor);
            Path drive = Files.exists(block.resolve("partition")) ? block.resolve("..") : block;
            return Integer.parseInt(
                    Files.readString(drive.resolve("queue/physical_block_size")).strip());
        } catch (IOException | NumberFormatException _) {
            return 0;
        }
    }

    /** Null where the file system has no direct writes. */
    static @Nullable DirectWriter open(int cachedDescriptor, int sectorBytes) {
        int descriptor = sectorBytes <= 0 ? -1 : Libc.openToWriteDirectly(Path.of("/proc/self/fd/" + cachedDescriptor));
        return descriptor < 0 ? null : new DirectWriter(descriptor, sectorBytes);
    }

    /** Answers with the number of bytes written, which is 0 unless they are whole sectors, or a negated errno. */
    int write(long position, byte[] source, int offset, int length) {
        if (position % sectorBytes != 0 || length % sectorBytes != 0) {
            return 0;
        }
        int count = Math.min(length, MAX_CALL_BYTES);
        MemorySegment buffer = BUFFER.get();
        if (buffer.byteSize() < count) {
            buffer = Arena.ofAuto().allocate(Math.clamp(2L * count, 16 << 10, MAX_CALL_BYTES), RingFile.PAGE_BYTES);
            BUFFER.set(buffer);
        }
        MemorySegment.copy(source, offset, buffer, ValueLayout.JAVA_BYTE, 0, count);
        return Libc.write(descriptor, buffer, count, position);
    }

    @Override
    public void close() {
        Libc.close(descriptor);
    }
}
