package org.curfs.disk;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads a file or directory without updating its access time ({@code O_NOATIME}). Linux allows that only to the owner
 * and root; for other users this is an ordinary read.
 */
public final class QuietFile implements AutoCloseable {
    private static final int EPERM = 1;
    private static final int ENOENT = 2;
    private static final int EACCES = 13;
    private static final int ENOTDIR = 20;

    /** Opening a FIFO would wait without O_NONBLOCK. */
    private static final int O_RDONLY_NONBLOCK_CLOEXEC = 0x80800;

    private static final int O_NOATIME = 0x40000;
    private static final int CALL_BYTES = 256 << 10;
    private static final int ENTRY_LENGTH_AT = 16;
    private static final int ENTRY_NAME_AT = 19;

    private static final MethodHandle PREAD = DiskSyscalls.link(
            "pread", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_LONG, JAVA_LONG), DiskSyscalls.ERRNO);
    private static final MethodHandle GETDENTS = DiskSyscalls.link(
            "getdents64", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_LONG), DiskSyscalls.ERRNO);

    private final Path path;
    private final int descriptor;

    private QuietFile(Path path, int descriptor) {
        this.path = path;
        this.descriptor = descriptor;
    }

    /** The names in a directory, sorted. */
    public static List<String> list(Path directory) throws IOException {
        List<String> names = new ArrayList<>();
        try (QuietFile file = open(directory);
                Arena arena = Arena.ofConfined()) {
            MemorySegment entries = arena.allocate(CALL_BYTES);
            for (int length = file.entries(entries); length > 0; length = file.entries(entries)) {
                for (int at = 0; at < length; at += entries.get(JAVA_SHORT_UNALIGNED, at + (long) ENTRY_LENGTH_AT)) {
                    names.add(entries.getString(at + (long) ENTRY_NAME_AT));
                }
            }
        }
        return names.stream()
                .filter(name -> !name.equals(".") && !name.equals(".."))
                .sorted()
                .toList();
    }

    static QuietFile open(Path path) throws IOException {
        int descriptor = DiskSyscalls.open(path, O_RDONLY_NONBLOCK_CLOEXEC | O_NOATIME);
        if (descriptor == -EPERM) {
            descriptor = DiskSyscalls.open(path, O_RDONLY_NONBLOCK_CLOEXEC);
        }
        return new QuietFile(path, check(descriptor, path));
    }

    /** Gives the number of bytes read, which falls short only at the end of the file. */
    int read(long position, byte[] target, int offset, int length) throws IOException {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment buffer = arena.allocate(Math.min(length, CALL_BYTES));
            int done = 0;
            for (int count = 1; count > 0 && done < length; done += count) {
                long wanted = Math.min(length - done, CALL_BYTES);
                long from = position + done;
                count = check(
                        DiskSyscalls.call(
                                state -> (int) (long) PREAD.invokeExact(state, descriptor, buffer, wanted, from)),
                        path);
                MemorySegment.copy(buffer, JAVA_BYTE, 0, target, offset + done, count);
            }
            return done;
        }
    }

    @Override
    public void close() {
        DiskSyscalls.close(descriptor);
    }

    private int entries(MemorySegment into) throws IOException {
        return check(
                DiskSyscalls.call(state -> (int) (long) GETDENTS.invokeExact(state, descriptor, into, into.byteSize())),
                path);
    }

    private static int check(int result, Path path) throws IOException {
        if (result >= 0) {
            return result;
        }
        throw switch (-result) {
            case ENOENT -> new NoSuchFileException(path.toString());
            case EACCES -> new AccessDeniedException(path.toString());
            case ENOTDIR -> new NotDirectoryException(path.toString());
            default -> new IOException(path + ": " + DiskSyscalls.describe(-result));
        };
    }
}
