package org.curfs.disk;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout.PathElement;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Arrays;
import org.curfs.common.Fatal;

/** The few system calls that Java lacks. Each is linked at its first use, and returns its negated errno on failure. */
final class DiskSyscalls {
    static final int EINTR = 4;
    static final int EWOULDBLOCK = 11;
    static final int ENOMEM = 12;
    static final int EINVAL = 22;
    static final int ENFILE = 23;
    static final int EMFILE = 24;
    static final int ENOSPC = 28;
    static final int ENOSYS = 38;
    static final int EOPNOTSUPP = 95;
    static final int EDQUOT = 122;
    static final int FALLOC_KEEP_SIZE = 1;
    static final int FALLOC_PUNCH_HOLE = 2;

    private static final int O_RDONLY_CLOEXEC = 0x80000;
    private static final int O_WRONLY_DIRECT_CLOEXEC =
            O_RDONLY_CLOEXEC | 1 | (System.getProperty("os.arch").equals("aarch64") ? 0x10000 : 0x4000);
    private static final int FADV_WILLNEED = 3;
    private static final int FADV_DONTNEED = 4;
    private static final int SYNC_FILE_RANGE_WRITE = 2;
    private static final int LOCK_EXCLUSIVE_NOW = 2 | 4;
    private static final int UNLOCK = 8;
    private static final int MAX_MESSAGE_BYTES = 1024;
    private static final Charset NATIVE = Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"));
    static final Linker.Option ERRNO = Linker.Option.captureCallState("errno");

    private static final long ERRNO_OFFSET =
            Linker.Option.captureStateLayout().byteOffset(PathElement.groupElement("errno"));
    private static final ThreadLocal<MemorySegment> STATE =
            ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(Linker.Option.captureStateLayout()));

    interface Call {
        int run(MemorySegment state) throws Throwable;
    }

    private static final class Locking {
        static final MethodHandle OPEN = link(
                "open", FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_INT), ERRNO, Linker.Option.firstVariadicArg(2));
        static final MethodHandle FLOCK = link("flock", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT), ERRNO);
    }

    private static final class Closing {
        static final MethodHandle CLOSE = link("close", FunctionDescriptor.of(JAVA_INT, JAVA_INT));
    }

    private static final class Space {
        static final MethodHandle FALLOCATE =
                link("fallocate", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG), ERRNO);
    }

    private static final class Statistics {
        static final MethodHandle FSTATVFS =
                link("fstatvfs", FunctionDescriptor.of(JAVA_INT, JAVA_INT, ADDRESS), ERRNO);

        // In a struct statvfs of 64-bit Linux, counted in longs.
        static final int LENGTH = 16;
        static final int FILES = 5;
        static final int AVAILABLE_FILES = 7;
    }

    private static final class Hints {
        private static final FunctionDescriptor RANGE =
                FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
        static final MethodHandle FADVISE = link("posix_fadvise", RANGE);
        static final MethodHandle SYNC_FILE_RANGE = link("sync_file_range", RANGE);
    }

    private static final class Writing {
        static final MethodHandle PWRITE =
                link("pwrite", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_LONG, JAVA_LONG), ERRNO);
    }

    private static final class Async {
        private static final boolean X86 = System.getProperty("os.arch").equals("amd64");
        static final long IO_SETUP = X86 ? 206 : 0;
        static final long IO_SUBMIT = X86 ? 209 : 2;
        static final long IO_GETEVENTS = X86 ? 208 : 4;
        static final MethodHandle SYSCALL = link(
                "syscall",
                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                ERRNO,
                Linker.Option.firstVariadicArg(1));

        static int call(long number, long first, long second, long third, long fourth) {
            return DiskSyscalls.call(
                    state -> (int) (long) SYSCALL.invokeExact(state, number, first, second, third, fourth, 0L));
        }
    }

    private static final class Messages {
        static final MethodHandle STRERROR = link("strerror", FunctionDescriptor.of(ADDRESS, JAVA_INT));
    }

    private DiskSyscalls() {}

    static int openToRead(Path path) {
        return open(path, O_RDONLY_CLOEXEC);
    }

    static int openToWriteDirectly(Path path) {
        return open(path, O_WRONLY_DIRECT_CLOEXEC);
    }

    static int open(Path path, int flags) {
        byte[] name = path.toString().getBytes(NATIVE);
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment text = arena.allocateFrom(JAVA_BYTE, Arrays.copyOf(name, name.length + 1));
            return call(state -> (int) Locking.OPEN.invokeExact(state, text, flags));
        }
    }

    static int write(int descriptor, MemorySegment source, int length, long position) {
        return call(
                state -> (int) (long) Writing.PWRITE.invokeExact(state, descriptor, source, (long) length, position));
    }

    static void startReading(int descriptor, long position, long length) {
        call(_ -> Math.max(0, (int) Hints.FADVISE.invokeExact(descriptor, position, length, FADV_WILLNEED)));
    }

    static void dropPages(int descriptor, long position, long length) {
        call(_ -> Math.max(0, (int) Hints.FADVISE.invokeExact(descriptor, position, length, FADV_DONTNEED)));
    }

    /** Starts writeback of the file. It waits for no write, so the sync that follows still sees every error. */
    static void startWriting(int descriptor) {
        call(_ -> Math.max(0, (int) Hints.SYNC_FILE_RANGE.invokeExact(descriptor, 0L, 0L, SYNC_FILE_RANGE_WRITE)));
    }

    /** The numbers of these calls are known for two kinds of processor. */
    static int setUpAsync(int mostWrites, MemorySegment context) {
        return System.getProperty("os.arch").matches("amd64|aarch64")
                ? Async.call(Async.IO_SETUP, mostWrites, context.address(), 0, 0)
                : -ENOSYS;
    }

    static int startAsync(long context, int count, MemorySegment controls) {
        return Async.call(Async.IO_SUBMIT, context, count, controls.address(), 0);
    }

    static int awaitAsync(long context, int most, MemorySegment events) {
        return Async.call(Async.IO_GETEVENTS, context, 1, most, events.address());
    }

    static int tryLock(int descriptor) {
        return call(state -> (int) Locking.FLOCK.invokeExact(state, descriptor, LOCK_EXCLUSIVE_NOW));
    }

    /** Closing alone would leave the lock with a program that is being started, which has a copy of each descriptor. */
    static void unlock(int descriptor) {
        call(state -> (int) Locking.FLOCK.invokeExact(state, descriptor, UNLOCK));
    }

    /** Only for descriptors that hold no write back, whose closing cannot fail. */
    static void close(int descriptor) {
        call(_ -> Math.max(0, (int) Closing.CLOSE.invokeExact(descriptor)));
    }

    static int fallocate(int descriptor, int mode, long position, long length) {
        return call(state -> (int) Space.FALLOCATE.invokeExact(state, descriptor, mode, position, length));
    }

    /** A file system that makes inodes as it needs them, as btrfs does, says that it has none at all. */
    static long freeInodes(int descriptor) {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment found = arena.allocate(JAVA_LONG, Statistics.LENGTH);
            int result = call(state -> (int) Statistics.FSTATVFS.invokeExact(state, descriptor, found));
            long free = found.getAtIndex(JAVA_LONG, Statistics.AVAILABLE_FILES);
            return result < 0 || free < 0 || found.getAtIndex(JAVA_LONG, Statistics.FILES) == 0 ? Long.MAX_VALUE : free;
        }
    }

    /** The words for an errno in this process's locale, which are also those of the JDK's exceptions. */
    static String describe(int errno) {
        try {
            MemorySegment text = ((MemorySegment) Messages.STRERROR.invokeExact(errno)).reinterpret(MAX_MESSAGE_BYTES);
            int length = 0;
            while (text.get(JAVA_BYTE, length) != 0) {
                length++;
            }
            return new String(text.asSlice(0, length).toArray(JAVA_BYTE), NATIVE);
        } catch (Throwable e) {
            throw unchecked(e);
        }
    }

    /** The JDK keeps no errno, only its words. */
    static boolean meansFull(IOException failure) {
        return means(failure, ENOSPC) || means(failure, EDQUOT);
    }

    /** Whether the machine has run out of descriptors or memory, which is no fault of a drive. */
    static boolean meansExhausted(IOException failure) {
        return means(failure, EMFILE) || means(failure, ENFILE) || means(failure, ENOMEM);
    }

    private static boolean means(IOException failure, int errno) {
        return String.valueOf(failure.getMessage()).endsWith(describe(errno));
    }

    static int call(Call call) {
        try {
            MemorySegment state = STATE.get();
            int result = call.run(state);
            return result >= 0 ? result : -state.get(JAVA_INT, ERRNO_OFFSET);
        } catch (Throwable e) {
            throw unchecked(e);
        }
    }

    private static RuntimeException unchecked(Throwable failure) {
        Fatal.endIfError(failure);
        return new IllegalStateException("A call into the C library failed.", failure);
    }

    static MethodHandle link(String name, FunctionDescriptor signature, Linker.Option... options) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(linker.defaultLookup().findOrThrow(name), signature, options);
    }
}
