package org.curfs.fuse.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.curfs.protocol.meta.Name;
import org.jspecify.annotations.Nullable;

/**
 * Runs {@code fusermount3}, the setuid program that mounts for ordinary users. It sends the open device back over a
 * socket that it inherits, which a {@link ProcessBuilder} cannot pass on.
 */
public final class Fusermount {
    private static final String PROGRAM = "fusermount3";
    private static final int STANDARD_ERROR = 2;
    private static final int CHILD_SOCKET = 3;
    private static final int AF_UNIX = 1;
    private static final int SOCK_STREAM = 1;
    private static final int MSG_CMSG_CLOEXEC = 0x40000000;
    private static final int MESSAGE_CONTROL_LENGTH_OFFSET = 40;
    private static final int CONTROL_DATA_OFFSET = 16;
    private static final int CONTROL_BYTES = 24;
    private static final int FILE_ACTIONS_BYTES = 256;
    private static final int COMPLAINT_BYTES = 16 * 1024;

    /**
     * The result of one run of {@code fusermount3}.
     *
     * @param complaint what the program printed, on one line
     * @param device the connection of a new mount
     */
    public record Outcome(
            boolean succeeded, String complaint, @Nullable FuseDevice device) {}

    private record SocketPair(int ours, int theirs) {
        static SocketPair open(Arena arena) throws IOException {
            MemorySegment ends = arena.allocate(JAVA_INT, 2);
            int result = Libc.SOCKETPAIR.call(AF_UNIX, SOCK_STREAM | OpenFlags.CLOSE_ON_EXEC, 0, ends.address());
            if (result < 0) {
                throw new IOException("Cannot make a socket for " + PROGRAM + " (" + Errno.describe(-result)
                        + "); raise the limit on open files.");
            }
            return new SocketPair(ends.getAtIndex(JAVA_INT, 0), ends.getAtIndex(JAVA_INT, 1));
        }
    }

    private Fusermount() {}

    public static Outcome run(byte[] mountPoint, String... options) throws IOException {
        try (Arena arena = Arena.ofConfined()) {
            SocketPair errors = SocketPair.open(arena);
            SocketPair channel = SocketPair.open(arena);
            MemorySegment pid = arena.allocate(JAVA_INT);
            int failure = spawn(arena, pid, arguments(arena, mountPoint, options), errors.theirs(), channel.theirs());
            Libc.CLOSE.call(errors.theirs());
            Libc.CLOSE.call(channel.theirs());
            try {
                if (failure != 0) {
                    throw new IOException("Cannot run " + PROGRAM + " (" + Errno.describe(failure)
                            + "); install the package fuse3, or run as root.");
                }
                String complaint = readAll(arena, errors.ours());
                FuseDevice device = receiveDevice(arena, channel.ours());
                MemorySegment status = arena.allocate(JAVA_INT);
                int reaped = Libc.WAITPID.callThroughSignals(pid.get(JAVA_INT, 0), status.address(), 0);
                return new Outcome(reaped > 0 && status.get(JAVA_INT, 0) == 0, complaint, device);
            } finally {
                Libc.CLOSE.call(errors.ours());
                Libc.CLOSE.call(channel.ours());
            }
        }
    }

    private static long arguments(Arena arena, byte[] mountPoint, String... options) {
        LongStream.Builder words = LongStream.builder().add(Libc.string(arena, PROGRAM));
        Arrays.stream(options).forEach(option -> words.add(Libc.string(arena, option)));
        words.add(Libc.string(arena, "--")).add(Libc.string(arena, mountPoint)).add(0);
        return longs(arena, words.build().toArray());
    }

    private static int spawn(Arena arena, MemorySegment pid, long arguments, int errors, int channel) {
        long environment = longs(arena, Libc.string(arena, "_FUSE_COMMFD=" + CHILD_SOCKET), 0);
        long actions = arena.allocate(FILE_ACTIONS_BYTES, Long.BYTES).address();
        Libc.POSIX_SPAWN_FILE_ACTIONS_INIT.call(actions);
        Libc.POSIX_SPAWN_FILE_ACTIONS_ADDDUP2.call(actions, errors, STANDARD_ERROR);
        Libc.POSIX_SPAWN_FILE_ACTIONS_ADDDUP2.call(actions, channel, CHILD_SOCKET);
        int failure =
                Libc.POSIX_SPAWNP.call(pid.address(), Libc.string(arena, PROGRAM), actions, 0, arguments, environment);
        Libc.POSIX_SPAWN_FILE_ACTIONS_DESTROY.call(actions);
        return failure;
    }

    private static String readAll(Arena arena, int socket) {
        MemorySegment text = arena.allocate(COMPLAINT_BYTES);
        int length = 0;
        int count;
        do {
            count = Libc.READ.callThroughSignals(socket, text.address() + length, (long) COMPLAINT_BYTES - length);
            length += Math.max(count, 0);
        } while (count > 0 && length < COMPLAINT_BYTES);
        String lines = new String(text.asSlice(0, length).toArray(JAVA_BYTE), StandardCharsets.UTF_8);
        return Name.of(lines.strip().replace('\n', ' ')).toString();
    }

    private static @Nullable FuseDevice receiveDevice(Arena arena, int socket) {
        MemorySegment control = arena.allocate(CONTROL_BYTES, Long.BYTES);
        long vector = longs(arena, arena.allocate(1).address(), 1);
        // struct msghdr: name, its length, vectors, their count, control, its length, flags.
        MemorySegment message = arena.allocateFrom(JAVA_LONG, 0, 0, vector, 1, control.address(), CONTROL_BYTES, 0);
        int count = Libc.RECVMSG.callThroughSignals(socket, message.address(), MSG_CMSG_CLOEXEC);
        boolean sent = count > 0 && message.get(JAVA_LONG, MESSAGE_CONTROL_LENGTH_OFFSET) > CONTROL_DATA_OFFSET;
        return sent ? new FuseDevice(control.get(JAVA_INT, CONTROL_DATA_OFFSET)) : null;
    }

    private static long longs(Arena arena, long... values) {
        return arena.allocateFrom(JAVA_LONG, values).address();
    }
}
