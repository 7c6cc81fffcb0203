package org.curfs.disk;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.ArrayList;
import java.util.List;

/** The calls of the C library that Java and the shell have no word for. Closes what it has opened. */
public final class Syscalls implements AutoCloseable {
    public static final int AT_FDCWD = -100;
    public static final int O_RDWR = 2;
    public static final int O_CREAT = 0100;
    public static final int O_DSYNC = 010000;
    public static final int O_DIRECT = System.getProperty("os.arch").equals("aarch64") ? 0200000 : 040000;
    public static final int O_TMPFILE =
            020000000 | (System.getProperty("os.arch").equals("aarch64") ? 040000 : 0200000);

    public static final int ENOENT = 2;
    public static final int ENXIO = 6;
    public static final int E2BIG = 7;
    public static final int EEXIST = 17;
    public static final int EFBIG = 27;
    public static final int EMLINK = 31;
    public static final int ERANGE = 34;
    public static final int ENAMETOOLONG = 36;
    public static final int ENOTEMPTY = 39;
    public static final int ENODATA = 61;
    public static final int EOPNOTSUPP = 95;

    private static final int O_CLOEXEC = 02000000;
    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.captureCallState("errno"));

    private final List<Integer> descriptors = new ArrayList<>();

    public int open(Object path, int flags) {
        int descriptor = call("open", path, flags | O_CLOEXEC, 0644);
        if (descriptor < 0) {
            throw new AssertionError("Opening " + path + " failed with errno " + -descriptor);
        }
        descriptors.add(descriptor);
        return descriptor;
    }

    /** Answers with the result, or the negated errno. Arrays are copied in and out; other objects go as text. */
    public static int call(String function, Object... arguments) {
        try (Arena arena = Arena.ofConfined()) {
            long[] a = new long[6];
            for (int i = 0; i < arguments.length; i++) {
                a[i] = switch (arguments[i]) {
                    case Number number -> number.longValue();
                    case byte[] bytes -> arena.allocateFrom(JAVA_BYTE, bytes).address();
                    default -> arena.allocateFrom(arguments[i].toString()).address();
                };
            }
            MemorySegment address = Linker.nativeLinker().defaultLookup().findOrThrow(function);
            MemorySegment errno = arena.allocate(Linker.Option.captureStateLayout());
            int result = (int) (long) CALL.invokeExact(address, errno, a[0], a[1], a[2], a[3], a[4], a[5]);
            for (int i = 0; i < arguments.length; i++) {
                if (arguments[i] instanceof byte[] bytes) {
                    MemorySegment.ofArray(bytes)
                            .copyFrom(MemorySegment.ofAddress(a[i]).reinterpret(bytes.length));
                }
            }
            return result == -1 ? -errno.get(JAVA_INT, 0) : result;
        } catch (Throwable e) {
            throw new AssertionError(function, e);
        }
    }

    @Override
    public void close() {
        descriptors.forEach(descriptor -> call("close", descriptor));
    }
}
