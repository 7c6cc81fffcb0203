package org.curfs.meta;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.Seat;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Joining;
import org.curfs.protocol.net.Network;
import org.curfs.protocol.net.Timeouts;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Token;
import org.curfs.protocol.trust.Trust;

/** Meta servers on real Ratis and real sockets, on loopback, each with its own loop as if it were a process. */
final class TestGroup implements AutoCloseable {
    private static final long SNAPSHOT_LOG_BYTES = 8 << 10;

    final List<Server> servers = new ArrayList<>();
    private final Path root;
    private final EventLoop loop = new EventLoop();
    private final Network client;

    TestGroup(Path root) throws IOException {
        this.root = root;
        Server founder = new Server();
        Trust trust = founder.keys.found("founder", Instant.now());
        LanMetaServer.seed(
                founder.directory.resolve(Member.SEED),
                new MetaSettings(new Code(1, 1), Geometry.STANDARD, MetaSettings.DEFAULT_LOG_BYTES, 0, 0),
                UUID.randomUUID(),
                Instant.now());
        founder.start();
        client = network(loop, trust);
        ask(new PoolRequest.Sync());
        Files.delete(founder.directory.resolve(Member.SEED));
    }

    Server join() throws IOException {
        Server server = new Server();
        Token token = servers.getFirst()
                .keys
                .authority()
                .newToken(Role.META, Instant.now().plusSeconds(600));
        new Joining(loop.environment(), addresses(), Timeouts.STANDARD).join(token, "joiner", Role.META, server.keys);
        server.start();
        server.loop
                .environment()
                .onLoop(() -> server.network.call(new LanRequest.TakeSeat(server.address, server.raftPort)))
                .join();
        return server;
    }

    <R> CompletableFuture<R> send(MetaRequest<R> request) {
        return loop.environment().onLoop(() -> client.call(request));
    }

    <R> R ask(MetaRequest<R> request) {
        return send(request).join();
    }

    @Override
    public void close() throws IOException {
        client.close();
        loop.close();
        for (Server server : servers) {
            server.stop();
        }
    }

    private List<Address> addresses() {
        return servers.stream().map(server -> server.address).toList();
    }

    private Network network(EventLoop on, Trust trust) {
        return new Network(
                on.environment(),
                trust,
                addresses(),
                _ -> Fault.UNAVAILABLE.failed("No disk is served."),
                Timeouts.STANDARD);
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    final class Server {
        final Path directory = root.resolve("member" + servers.size());
        final KeyDirectory keys = new KeyDirectory(directory.resolve("keys"));
        /** Dialled connections come from 127.0.0.1, so none of them takes a port here. */
        final Address address = new Address("127.0.7." + (servers.size() + 1), freePort());

        final int raftPort = address.port() + 1;
        volatile String waitingFor = "";
        private EventLoop loop;
        private Network network;
        private LanMetaServer meta;

        private Server() throws IOException {
            servers.add(this);
        }

        void start() throws IOException {
            open().start(reason -> waitingFor = reason);
        }

        /** For a server that will have to wait for others. */
        CompletableFuture<?> startSoon() {
            try {
                LanMetaServer opened = open();
                return CompletableFuture.runAsync(
                        () -> {
                            try {
                                opened.start(reason -> waitingFor = reason);
                            } catch (IOException e) {
                                throw new UncheckedIOException(e);
                            }
                        },
                        task -> Thread.ofPlatform().daemon().start(task));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        boolean hasStopped() {
            return meta.member().closed().isDone();
        }

        /** The one file or directory with such a name. */
        Path file(String pattern) throws IOException {
            try (Stream<Path> files = Files.walk(directory)) {
                return files.filter(file -> file.getFileName().toString().matches(pattern))
                        .findFirst()
                        .orElseThrow();
            }
        }

        private LanMetaServer open() throws IOException {
            waitingFor = "";
            Trust trust = keys.load();
            loop = new EventLoop();
            network = network(loop, trust);
            network.listen(address);
            Seat seat = new Seat(trust.self().id(), address, raftPort);
            meta = new LanMetaServer(
                    loop.environment(),
                    network,
                    trust,
                    keys.authority(),
                    new Member.Settings(directory, seat, address.host(), SNAPSHOT_LOG_BYTES),
                    Duration.ofHours(1));
            return meta;
        }

        void stop() throws IOException {
            if (meta != null) {
                network.close();
                meta.close();
                loop.close();
                meta = null;
            }
        }

        /** The index of its newest snapshot. */
        long snapshotIndex() throws IOException {
            try (Stream<Path> files = Files.walk(directory.resolve(Member.LOG_DIRECTORY))) {
                return files.map(file -> file.getFileName().toString())
                        .filter(name -> name.matches("snapshot\\.\\d+_\\d+"))
                        .mapToLong(name -> Long.parseLong(name.substring(name.indexOf('_') + 1)))
                        .max()
                        .orElse(0);
            }
        }
    }
}
