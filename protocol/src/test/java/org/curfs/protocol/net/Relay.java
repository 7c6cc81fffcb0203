package org.curfs.protocol.net;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Passes loopback connections on to a server, and can swallow what the server sends. */
final class Relay implements AutoCloseable {
    volatile boolean mute;
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();

    Relay(Address server) throws IOException {
        Thread.ofVirtual().start(() -> {
            try {
                while (true) {
                    Socket near = listener.accept();
                    Socket far = new Socket(server.host(), server.port());
                    sockets.addAll(List.of(near, far));
                    Thread.ofVirtual().start(() -> pass(near, far, false));
                    Thread.ofVirtual().start(() -> pass(far, near, true));
                }
            } catch (IOException _) {
                // The relay has been closed.
            }
        });
    }

    Address address() {
        return new Address("127.0.0.1", listener.getLocalPort());
    }

    private void pass(Socket from, Socket to, boolean mutable) {
        byte[] buffer = new byte[65_536];
        try (from;
                to) {
            for (int n = from.getInputStream().read(buffer);
                    n > 0;
                    n = from.getInputStream().read(buffer)) {
                if (!(mutable && mute)) {
                    to.getOutputStream().write(buffer, 0, n);
                }
            }
        } catch (IOException _) {
            // One end has gone, and now the other has too.
        }
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : sockets) {
            socket.close();
        }
    }
}
