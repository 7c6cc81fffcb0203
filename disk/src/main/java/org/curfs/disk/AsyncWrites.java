package org.curfs.disk;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntConsumer;

/**
 * Submits durable direct writes to one drive through Linux's asynchronous I/O. One thread can so start an update's
 * appends on all its drives, where a blocking write and sync would have to wake a thread for each.
 *
 * <pre>
 * iocb:      12 write flags   16 opcode   20 descriptor   24 buffer   32 length   40 position
 * io_event:   8 the iocb     16 result
 * </pre>
 */
final class AsyncWrites {
    static final int CONTROL_BYTES = 64;

    private static final int EVENT_BYTES = 32;
    private static final int MOST_WRITES = 64;
    private static final short IOCB_CMD_PWRITE = 1;
    private static final int RWF_DSYNC = 2;
    private static final Map<Long, Optional<AsyncWrites>> OF_DEVICE = new ConcurrentHashMap<>();
    private static final ThreadLocal<MemorySegment> POINTERS =
            ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(JAVA_LONG, MOST_WRITES));

    /** @param ended takes the number of bytes that are now durable, or a negated errno */
    record Write(AsyncWrites drive, MemorySegment control, IntConsumer ended) {}

    private final long context;
    private final Map<Long, Write> underWay = new ConcurrentHashMap<>();

    private AsyncWrites(long context) {
        this.context = context;
    }

    /** Empty where the kernel has no asynchronous I/O to spare. */
    static Optional<AsyncWrites> of(DriveProperties drive) {
        return drive.asynchronous() ? OF_DEVICE.computeIfAbsent(drive.device(), _ -> open()) : Optional.empty();
    }

    private static Optional<AsyncWrites> open() {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment context = arena.allocate(JAVA_LONG);
            if (DiskSyscalls.setUpAsync(MOST_WRITES, context) < 0) {
                return Optional.empty();
            }
            AsyncWrites writes = new AsyncWrites(context.get(JAVA_LONG, 0));
            writes.startListening();
            return Optional.of(writes);
        }
    }

    /** Describes a write in a zeroed control block. That and the bytes must stay as they are until it has ended. */
    Write prepare(MemorySegment control, int descriptor, MemorySegment bytes, long position, IntConsumer ended) {
        control.set(JAVA_INT, 12, RWF_DSYNC);
        control.set(JAVA_SHORT, 16, IOCB_CMD_PWRITE);
        control.set(JAVA_INT, 20, descriptor);
        control.set(JAVA_LONG, 24, bytes.address());
        control.set(JAVA_LONG, 32, bytes.byteSize());
        control.set(JAVA_LONG, 40, position);
        return new Write(this, control, ended);
    }

    /**
     * Removes the leading writes that go to the same drive, and returns a task that submits them with one system call.
     * That task may block.
     */
    static Runnable takeNeighbours(Queue<Write> writes) {
        AsyncWrites drive = writes.element().drive();
        List<Write> taken = new ArrayList<>();
        while (taken.size() < MOST_WRITES
                && !writes.isEmpty()
                && writes.element().drive() == drive) {
            taken.add(writes.remove());
        }
        return () -> drive.start(taken);
    }

    /** Submits the writes. One that the kernel refuses is completed with a result of 0. */
    private void start(List<Write> writes) {
        MemorySegment pointers = POINTERS.get();
        for (int i = 0; i < writes.size(); i++) {
            long control = writes.get(i).control().address();
            underWay.put(control, writes.get(i));
            pointers.setAtIndex(JAVA_LONG, i, control);
        }
        int started = Math.max(0, DiskSyscalls.startAsync(context, writes.size(), pointers));
        for (Write refused : writes.subList(started, writes.size())) {
            end(refused.control().address(), 0);
        }
    }

    private void startListening() {
        Thread.ofPlatform().name("synced-writes").daemon().start(this::listen);
    }

    private void listen() {
        MemorySegment events = Arena.ofAuto().allocate((long) MOST_WRITES * EVENT_BYTES, Long.BYTES);
        boolean listening = true;
        while (listening) {
            // Only a signal makes this fail.
            int count = DiskSyscalls.awaitAsync(context, MOST_WRITES, events);
            listening = Lending.runWithoutWaiting(
                    () -> {
                        for (long at = 0; at < (long) count * EVENT_BYTES; at += EVENT_BYTES) {
                            end(events.get(JAVA_LONG, at + 8), (int) events.get(JAVA_LONG, at + 16));
                        }
                    },
                    this::startListening);
        }
    }

    private void end(long control, int result) {
        Write write = underWay.remove(control);
        if (write != null) {
            write.ended().accept(result);
        }
    }
}
