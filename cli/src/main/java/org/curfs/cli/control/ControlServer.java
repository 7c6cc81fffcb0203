package org.curfs.cli.control;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import jdk.net.ExtendedSocketOptions;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server on a mount's Unix socket, through which commands such as {@code curfs status} talk to the mount. It
 * answers only this process's user and root, and each request on a thread of its own.
 */
public final class ControlServer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ControlServer.class);
    private static final int MAX_CONNECTIONS = 64;
    private static final Duration REQUEST_PATIENCE = Duration.ofSeconds(30);
    private static final Duration PROGRESS_PERIOD = Duration.ofSeconds(1);
    private static final Duration LAST_REPLIES = Duration.ofSeconds(2);

    /** The callback that starts the work for each request on the control socket. */
    public interface Handler {
        /** Calls to {@code progress} never block; the client gets the latest about once a second. */
        CompletableFuture<?> handle(String name, JsonNode arguments, Consumer<Progress> progress) throws IOException;
    }

    private final Path socket;
    private final ServerSocketChannel listener;
    private final List<UserPrincipal> admitted;
    private final Handler handler;
    private final Semaphore slots = new Semaphore(MAX_CONNECTIONS);

    private ControlServer(Path socket, ServerSocketChannel listener, List<UserPrincipal> admitted, Handler handler) {
        this.socket = socket;
        this.listener = listener;
        this.admitted = admitted;
        this.handler = handler;
    }

    /** Listens, in place of any socket that a dead process left at the path. */
    public static ControlServer start(Path socket, Handler handler) throws IOException {
        UserPrincipal root =
                socket.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("0");
        return start(socket, List.of(Files.getOwner(Path.of("/proc/self")), root), handler);
    }

    static ControlServer start(Path socket, List<UserPrincipal> admitted, Handler handler) throws IOException {
        Files.deleteIfExists(socket);
        ServerSocketChannel listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
        listener.bind(UnixDomainSocketAddress.of(socket), MAX_CONNECTIONS);
        ControlServer server = new ControlServer(socket, listener, admitted, handler);
        Thread.ofPlatform().name("control").daemon().start(server::acceptAll);
        return server;
    }

    /** Stops listening, and gives replies that are under way a moment to get out. */
    @Override
    public void close() throws IOException {
        Files.deleteIfExists(socket);
        listener.close();
        try {
            if (!slots.tryAcquire(MAX_CONNECTIONS, LAST_REPLIES.toMillis(), TimeUnit.MILLISECONDS)) {
                LOG.info("Some commands get no answer, because the mount is ending.");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void acceptAll() {
        while (listener.isOpen()) {
            try {
                SocketChannel channel = listener.accept();
                if (slots.tryAcquire()) {
                    Thread.ofPlatform().name("control-request").daemon().start(() -> serve(channel));
                } else {
                    channel.close();
                }
            } catch (IOException e) {
                if (listener.isOpen()) {
                    LOG.warn("Could not accept a command: {}", e.getMessage());
                    LockSupport.parkNanos(PROGRESS_PERIOD.toNanos());
                }
            }
        }
    }

    private void serve(SocketChannel channel) {
        try (ControlConnection connection = new ControlConnection(channel)) {
            try {
                ControlConnection.Message request = connection.receive(REQUEST_PATIENCE);
                if (!admitted.contains(
                        channel.getOption(ExtendedSocketOptions.SO_PEERCRED).user())) {
                    throw new Refusal("This mount belongs to another user; run the command as that user or as root.");
                }
                connection.send(ControlConnection.RESULT, answer(request, connection));
            } catch (IOException | ExecutionException | InterruptedException | RuntimeException e) {
                if (!Refusal.isExpected(e)) {
                    LOG.error("A command failed.", e);
                }
                connection.send(ControlConnection.ERROR, Refusal.sentence(e));
            }
        } catch (IOException e) {
            LOG.debug("A command left before its answer: {}", e.getMessage());
        } finally {
            slots.release();
        }
    }

    /** While it waits it sends the latest progress, or an empty string if there is none. */
    private Object answer(ControlConnection.Message request, ControlConnection connection)
            throws IOException, ExecutionException, InterruptedException {
        AtomicReference<Object> news = new AtomicReference<>("");
        CompletableFuture<?> result = handler.handle(request.kind(), request.body(), news::set);
        while (true) {
            try {
                return result.get(PROGRESS_PERIOD.toMillis(), TimeUnit.MILLISECONDS);
            } catch (TimeoutException e) {
                connection.send(ControlConnection.PROGRESS, news.get());
            }
        }
    }
}
