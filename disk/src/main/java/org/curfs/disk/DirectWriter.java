package org.curfs.disk;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Writes whole sectors of a file past the page cache, which would write every page that they touch: 8 KiB for the
 * 4.5 KiB that a small update takes in a journal. One thread uses it at a time.
 */
final class DirectWriter implements AutoCloseable {
    private static final int SECTOR_BYTES = 512;
    private static final int BUFFER_BYTES = 256 << 10;

    private final int descriptor;
    private final MemorySegment buffer = Arena.ofAuto().allocate(BUFFER_BYTES, RingFile.PAGE_BYTES);

    private DirectWriter(int descriptor) {
        this.descriptor = descriptor;
    }

    /** Null unless the file lies on a drive with small sectors. Any other would read a sector to write part of it. */
    static @Nullable DirectWriter open(int cachedDescriptor) {
        Path file = Path.of("/proc/self/fd/" + cachedDescriptor);
        int descriptor = hasSmallSectors(file) ? Libc.openToWriteDirectly(file) : -1;
        return descriptor < 0 ? null : new DirectWriter(descriptor);
    }

    private static boolean hasSmallSectors(Path file) {
        try {
            long device = (Long) Files.getAttribute(file, "unix:dev");
            long major = (device >> 8 & 0xfff) | (device >>> 32 & ~0xfffL);
            long minor = (device & 0xff) | (device >>> 12 & 0xffffff00L);
            Path block = Path.of("/sys/dev/block/" + major + ":" + minor);
            Path drive = Files.exists(block.resolve("partition")) ? block.resolve("..") : block;
            return Files.readString(drive.resolve("queue/physical_block_size"))
                    .strip()
                    .equals("" + SECTOR_BYTES);
        } catch (IOException _) {
            return false;
        }
    }

    static boolean fits(long position, int length) {
        return length <= BUFFER_BYTES && (position | length) % SECTOR_BYTES == 0;
    }

    /** Answers with the number of bytes written, or a negated errno. */
    int write(long position, byte[] source, int offset, int length) {
        MemorySegment.copy(source, offset, buffer, ValueLayout.JAVA_BYTE, 0, length);
        return Libc.write(descriptor, buffer, length, position);
    }

    @Override
    public void close() {
        Libc.close(descriptor);
    }
}
