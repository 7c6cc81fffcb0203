package org.curfs.disk;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.concurrent.Semaphore;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes whole sectors of a file past the page cache. That spares a copy, and the cache would write every page that
 * they touch: 8 KiB for the 4.5 KiB that a small update takes in a journal.
 */
final class DirectWriter implements AutoCloseable {
    private static final int MAX_CALL_BYTES = 2 << 20;
    private static final ThreadLocal<MemorySegment> BUFFER = ThreadLocal.withInitial(() -> MemorySegment.NULL);

    private final int descriptor;
    private final DriveProperties drive;

    /** Held by the one asynchronous write, which owns the memory below, and for good once this is closed. */
    private final Semaphore idle = new Semaphore(1);

    private MemorySegment control = MemorySegment.NULL;
    private MemorySegment held = MemorySegment.NULL;

    private DirectWriter(int descriptor, DriveProperties drive) {
        this.descriptor = descriptor;
        this.drive = drive;
    }

    /** Null where the file system has no direct writes. */
    static @Nullable DirectWriter open(int cachedDescriptor, DriveProperties drive) {
        int descriptor = drive.sectorBytes() <= 0
                ? -1
                : DiskSyscalls.openToWriteDirectly(Path.of("/proc/self/fd/" + cachedDescriptor));
        return descriptor < 0 ? null : new DirectWriter(descriptor, drive);
    }

    /** Answers with the number of bytes written, which is 0 unless they are whole sectors, or a negated errno. */
    int write(long position, byte[] source, int offset, int length) {
        if (!areSectors(position, length)) {
            return 0;
        }
        int count = Math.min(length, MAX_CALL_BYTES);
        MemorySegment buffer = copy(source, offset, count, BUFFER.get());
        BUFFER.set(buffer);
        return DiskSyscalls.write(descriptor, buffer, count, position);
    }

    /**
     * Has a {@link Lending lent} thread start a synced write, and returns false if that is not possible. Does not
     * block.
     */
    boolean startDurably(long position, byte[] source, int length, IntConsumer ended) {
        AsyncWrites writes = Lending.isOn() && length <= MAX_CALL_BYTES && areSectors(position, length)
                ? AsyncWrites.of(drive).orElse(null)
                : null;
        if (writes == null || !idle.tryAcquire()) {
            return false;
        }
        if (control.byteSize() == 0) {
            control = Arena.ofAuto().allocate(AsyncWrites.CONTROL_BYTES, Long.BYTES);
        }
        held = copy(source, 0, length, held);
        Lending.start(writes.prepare(control, descriptor, held.asSlice(0, length), position, result -> {
            idle.release();
            ended.accept(result);
        }));
        return true;
    }

    /** Waits for a write in flight, so that it cannot land after somebody else has opened the file. */
    @Override
    public void close() {
        idle.acquireUninterruptibly();
        DiskSyscalls.close(descriptor);
    }

    private boolean areSectors(long position, int length) {
        return position % drive.sectorBytes() == 0 && length % drive.sectorBytes() == 0;
    }

    /** Copies the bytes into the buffer, or into a new one if that is too small, and returns the one used. */
    private static MemorySegment copy(byte[] source, int offset, int count, MemorySegment buffer) {
        MemorySegment target = buffer.byteSize() >= count
                ? buffer
                : Arena.ofAuto().allocate(Math.clamp(2L * count, 16 << 10, MAX_CALL_BYTES), RingFile.PAGE_BYTES);
        MemorySegment.copy(source, offset, target, ValueLayout.JAVA_BYTE, 0, count);
        return target;
    }
}
