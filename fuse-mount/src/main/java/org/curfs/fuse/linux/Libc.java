package org.curfs.fuse.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout.PathElement;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Locale;

/**
 * The C library functions that a mount needs, each callable from Java. All take at most six integers or pointers, which
 * 64-bit Linux passes in registers, so one method handle serves them all: linking one for each would slow every start.
 */
@SuppressWarnings("ImmutableEnumChecker") // The address of a function has no contents to change.
public enum Libc {
    OPEN,
    CLOSE,
    READ,
    WRITE,
    MOUNT,
    UMOUNT2,
    GETUID,
    GETGID,
    GETPAGESIZE,
    SOCKET,
    SOCKETPAIR,
    SENDTO,
    RECVMSG,
    POSIX_SPAWNP,
    POSIX_SPAWN_FILE_ACTIONS_INIT,
    POSIX_SPAWN_FILE_ACTIONS_ADDDUP2,
    POSIX_SPAWN_FILE_ACTIONS_DESTROY,
    WAITPID,
    STRERROR;

    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.captureCallState("errno"));
    private static final long ERRNO_OFFSET =
            Linker.Option.captureStateLayout().byteOffset(PathElement.groupElement("errno"));
    private static final ThreadLocal<MemorySegment> STATE =
            ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(Linker.Option.captureStateLayout()));

    private final MemorySegment function =
            Linker.nativeLinker().defaultLookup().findOrThrow(name().toLowerCase(Locale.ROOT));

    /** Calls a function that answers with an int. A failure, -1 in C, comes back as the negated errno. */
    public int call(long... arguments) {
        int result = (int) callForAddress(arguments);
        return result == -1 ? -STATE.get().get(JAVA_INT, ERRNO_OFFSET) : result;
    }

    /** As {@link #call}, but starts again when a signal has interrupted the function. */
    int callThroughSignals(long... arguments) {
        int result;
        do {
            result = call(arguments);
        } while (result == -Errno.EINTR);
        return result;
    }

    long callForAddress(long... arguments) {
        long[] a = Arrays.copyOf(arguments, 6);
        MemorySegment state = STATE.get();
        try {
            return (long) CALL.invokeExact(function, state, a[0], a[1], a[2], a[3], a[4], a[5]);
        } catch (Throwable e) {
            throw new IllegalStateException("Could not call " + this, e);
        }
    }

    /** The address of a C string that lives as long as the arena. */
    public static long string(Arena arena, byte[] bytes) {
        MemorySegment memory = arena.allocate(bytes.length + 1L);
        MemorySegment.copy(bytes, 0, memory, JAVA_BYTE, 0, bytes.length);
        return memory.address();
    }

    public static long string(Arena arena, String text) {
        return string(arena, text.getBytes(StandardCharsets.UTF_8));
    }
}
