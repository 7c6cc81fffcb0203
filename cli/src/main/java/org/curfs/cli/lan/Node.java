package org.curfs.cli.lan;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.net.Joining;
import org.curfs.protocol.net.Network;
import org.curfs.protocol.trust.KeyDirectory;
import org.curfs.protocol.trust.Role;
import org.curfs.protocol.trust.Token;
import org.curfs.protocol.trust.Trust;
import org.curfs.protocol.trust.Upkeep;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One process's connection to a pool on a LAN: its event loop, its keys and its network. */
public final class Node implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Node.class);
    private static final Duration POLL = Duration.ofMillis(200);

    private final EventLoop loop = new EventLoop();
    private final Environment env = loop.environment();
    private final ExecutorService files = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("keys").daemon().factory());
    private final Path keyDirectory;
    private final Trust trust;
    private final Network network;
    private final Upkeep upkeep;

    /** The directory must hold keys. */
    Node(Path keyDirectory, List<Address> given, Patience patience) throws IOException {
        this.keyDirectory = keyDirectory;
        KeyDirectory keys = new KeyDirectory(keyDirectory);
        trust = keys.load();
        if (trust.self().role() == Role.META) {
            keys.authority().prolong(trust);
        }
        network = new Network(env, trust, union(given, Keyring.members(keyDirectory)), this::locate, patience.timeouts);
        upkeep = new Upkeep(env, network, trust, keys, files);
        loop.execute(() -> network.onMembers(
                members -> files.execute(() -> Keyring.remember(keyDirectory, union(given, members)))));
        if (patience != Patience.COMMAND) {
            upkeep.start();
        }
    }

    /** As a client or a chunk server. Joins the pool first if the token is new here. Blocking. */
    public static Node enter(Invitation invitation, Patience patience) throws IOException {
        Path tokenFile = invitation.tokenFile();
        Token token = tokenFile == null ? null : readToken(tokenFile, patience);
        Path directory = Keyring.directoryFor(invitation.address(), token);
        if (token != null && !new KeyDirectory(directory).hasJoined()) {
            join(directory, invitation.address(), token, Role.MACHINE, patience);
        }
        return new Node(directory, invitation.address().members(), patience);
    }

    /** Fails as soon as a short command would, unless the pool answers. */
    public static void probe(Invitation invitation) throws IOException {
        try (Node node = enter(invitation, Patience.COMMAND)) {
            node.ask(new LanRequest.GetSettings()).join();
        }
    }

    /** A server may be started before its token has been copied. */
    static Token readToken(Path file, Patience patience) throws IOException {
        if (patience == Patience.SERVER && isAwaited(file)) {
            LOG.warn("Waiting for a token in {}; make one with 'curfs token' on a meta server.", file);
            while (isAwaited(file)) {
                LockSupport.parkNanos(POLL.toNanos());
            }
        }
        return Token.read(file);
    }

    /** Of several processes that come with one token, one joins and the others use its keys. */
    static void join(Path directory, PoolAddress address, Token token, Role role, Patience patience)
            throws IOException {
        KeyDirectory keys = new KeyDirectory(directory);
        try (EventLoop joining = new EventLoop();
                FileChannel lock = FileChannel.open(
                        directory.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            Joining pool = new Joining(joining.environment(), address.members(), Patience.COMMAND.timeouts);
            patience.insist(() -> {
                try (var _ = lock.lock()) {
                    if (!keys.hasJoined()) {
                        pool.join(token, machineName(), role, keys);
                        Keyring.remember(directory, address.members());
                    }
                    return Done.DONE;
                }
            });
        }
    }

    static String machineName() throws IOException {
        String name = Files.readString(Path.of("/proc/sys/kernel/hostname"), StandardCharsets.ISO_8859_1)
                .strip()
                .replaceAll("[^A-Za-z0-9._-]", "-");
        return name.isEmpty() ? "unnamed" : name;
    }

    public Environment env() {
        return env;
    }

    public Network network() {
        return network;
    }

    /** From any thread. */
    public <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return env.onLoop(() -> network.call(request));
    }

    Trust trust() {
        return trust;
    }

    Path keyDirectory() {
        return keyDirectory;
    }

    @Override
    public void close() {
        upkeep.close();
        network.close();
        files.close();
        loop.close();
    }

    private CompletableFuture<Address> locate(DiskId disk) {
        return network.call(new LanRequest.LocateDisk(disk));
    }

    private static boolean isAwaited(Path file) throws IOException {
        return Files.notExists(file) || (Files.isRegularFile(file) && Files.size(file) == 0);
    }

    private static List<Address> union(List<Address> first, List<Address> second) {
        return Stream.concat(first.stream(), second.stream()).distinct().toList();
    }
}
