package org.curfs.cli.host;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.curfs.cli.console.Terminal;
import org.curfs.fuse.linux.Libc;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells systemd whether this process is ready or stopping, and its status, by the protocol of sd_notify(3). Does
 * nothing without a supervisor.
 */
public final class Supervisor {
    public static final String VARIABLE = "NOTIFY_SOCKET";

    private static final Logger LOG = LoggerFactory.getLogger(Supervisor.class);
    private static final short AF_UNIX = 1;
    private static final int SOCK_DGRAM_CLOEXEC = 2 | 0x80000;
    private static final int MSG_DONTWAIT = 0x40;

    private Supervisor() {}

    public static void ready(String status) {
        send("READY=1\nSTATUS=" + Terminal.printable(status));
    }

    public static void status(String status) {
        send("STATUS=" + Terminal.printable(status));
    }

    public static void stopping() {
        send("STOPPING=1\nSTATUS=Stopping.");
    }

    /** Java's own Unix sockets carry no datagrams. */
    private static void send(String message) {
        String name = System.getenv().getOrDefault(VARIABLE, "");
        if (!name.startsWith("/") && !name.startsWith("@")) {
            return;
        }
        byte[] path = name.replaceFirst("^@", "\0").getBytes(UTF_8);
        byte[] text = (message + "\n").getBytes(UTF_8);
        int result = Libc.SOCKET.call(AF_UNIX, SOCK_DGRAM_CLOEXEC, 0);
        if (result >= 0) {
            int socket = result;
            try (Arena arena = Arena.ofConfined()) {
                MemorySegment address = arena.allocate(Short.BYTES + (long) path.length, Short.BYTES);
                address.set(JAVA_SHORT, 0, AF_UNIX);
                MemorySegment.copy(path, 0, address, JAVA_BYTE, Short.BYTES, path.length);
                result = Libc.SENDTO.call(
                        socket,
                        Libc.string(arena, text),
                        text.length,
                        MSG_DONTWAIT,
                        address.address(),
                        address.byteSize());
            } finally {
                Libc.CLOSE.call(socket);
            }
        }
        if (result < 0) {
            LOG.warn("The supervisor at {} cannot be reached (errno {}).", name, -result);
        }
    }
}
