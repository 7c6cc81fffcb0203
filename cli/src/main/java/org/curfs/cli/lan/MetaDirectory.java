package org.curfs.cli.lan;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.host.HostFiles;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.raft.Member;
import org.curfs.meta.raft.Seat;
import org.curfs.meta.raft.SnapshotFile;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Authority;
import org.curfs.protocol.trust.KeyDirectory;

/** The directory ({@code --dir}) in which a meta server on a LAN keeps its keys and its log, locked for one process. */
public final class MetaDirectory implements AutoCloseable {
    private static final String KEYS = "keys";
    private static final String SEAT = "seat";
    private static final String SEATED = "seated";
    private static final String ADOPTING = "adopting";
    private static final String RESTORED = "restored";
    private static final Duration POLL = Duration.ofMillis(100);
    /** For a process that was just killed, and for one that is only now making its pool. */
    private static final Duration GRACE = Duration.ofSeconds(10);
    /** Large enough that servers on consecutive ports do not take each other's Raft port. */
    private static final int RAFT_PORT_OFFSET = 1000;

    private static final int MAX_PORT = 65_535;

    private final Path path;
    private final FileChannel lock;

    private MetaDirectory(Path path, FileChannel lock) {
        this.path = path;
        this.lock = lock;
    }

    static MetaDirectory open(Path given) throws IOException {
        Directory directory = Directory.inspect(given);
        Path path = directory.path();
        if (Directory.diskAround(path).isPresent()) {
            throw new Refusal(path + " is a disk of a pool, or lies in one; give --dir a directory of its own.");
        }
        Files.createDirectories(path.resolve(KEYS), HostFiles.OWNER_ONLY);
        FileChannel lock = FileChannel.open(path.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        for (long waits = 0; lock.tryLock() == null; waits++) {
            if (waits > GRACE.dividedBy(POLL)) {
                lock.close();
                throw new Refusal("Another meta server is using " + path + "; stop it, or give another directory.");
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
        return new MetaDirectory(path, lock);
    }

    /** Refuses a directory that holds anything, so that a restore replaces nothing. */
    public static void requireUnused(Path given) throws IOException {
        if (!Directory.inspect(given).names().isEmpty()) {
            throw new Refusal(given
                    + " is not empty; give --dir a new directory, and keep this one until the restored pool works.");
        }
    }

    /** Durably makes a directory whose meta server will found its pool anew, with this state. */
    public static void plantRestored(Path given, StateMachine state) throws IOException {
        requireUnused(given);
        try (MetaDirectory directory = open(given);
                StateMachine.Snapshot snapshot = state.snapshot()) {
            SnapshotFile.write(directory.seed(), snapshot::next);
            directory.write(RESTORED, "");
        }
    }

    /**
     * The certificate authority in a meta server's directory, which the server may be using or may be about to fill.
     */
    public static Authority authorityIn(Path given) throws IOException {
        KeyDirectory keys = new KeyDirectory(given.resolve(KEYS));
        for (long waits = 0; !keys.hasJoined(); waits++) {
            if (waits > GRACE.dividedBy(POLL) || (Files.exists(given) && !Files.isReadable(given))) {
                throw new Refusal(
                        given
                                + " is not the directory of a meta server, or you may not read it; give the --dir of one that has been started.");
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
        return keys.authority();
    }

    Path path() {
        return path;
    }

    Path keys() {
        return path.resolve(KEYS);
    }

    Path seed() {
        return path.resolve(Member.SEED);
    }

    boolean hasLog() {
        return Files.exists(path.resolve(Member.LOG_DIRECTORY));
    }

    /** Whether it has ever been a member. */
    boolean isSeated() {
        return Files.exists(path.resolve(SEATED));
    }

    void noteSeated() throws IOException {
        write(SEATED, "");
        Files.deleteIfExists(seed());
        Files.deleteIfExists(path.resolve(ADOPTING));
        Files.deleteIfExists(path.resolve(RESTORED));
    }

    /** Whether its first state comes from a backup. */
    boolean isRestored() {
        return Files.exists(path.resolve(RESTORED));
    }

    /** Whether it has begun to take a one-machine pool over. */
    boolean isAdopting() {
        return Files.exists(path.resolve(ADOPTING));
    }

    void noteAdopting() throws IOException {
        write(ADOPTING, "");
    }

    /** The identity and addresses that the server was last started with. */
    Optional<Seat> lastSeat(String machine) throws IOException {
        if (Files.notExists(path.resolve(SEAT))) {
            return Optional.empty();
        }
        try {
            List<String> lines = Files.readAllLines(path.resolve(SEAT));
            return Optional.of(new Seat(machine, Address.parse(lines.get(0)), Integer.parseInt(lines.get(1))));
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            throw new IOException(
                    path.resolve(SEAT) + " is damaged; move that one file aside, and give --raft-port as before.", e);
        }
    }

    void noteSeat(Seat seat) throws IOException {
        write(SEAT, seat.address() + "\n" + seat.raftPort() + "\n");
    }

    /** The usual Raft port for a server, or any other if that is taken. */
    static int freeRaftPort(Address bound) throws IOException {
        int usual = bound.port() + (bound.port() + RAFT_PORT_OFFSET > MAX_PORT ? -RAFT_PORT_OFFSET : RAFT_PORT_OFFSET);
        InetAddress host = new InetSocketAddress(bound.host(), 0).getAddress();
        try (ServerSocket probe = new ServerSocket(usual, 1, host)) {
            return probe.getLocalPort();
        } catch (IOException taken) {
            try (ServerSocket probe = new ServerSocket(0, 1, host)) {
                return probe.getLocalPort();
            }
        }
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }

    private void write(String name, String text) throws IOException {
        Path draft = path.resolve(name + ".new");
        Files.writeString(draft, text);
        HostFiles.sync(draft);
        Files.move(draft, path.resolve(name), StandardCopyOption.ATOMIC_MOVE);
        HostFiles.sync(path);
        HostFiles.sync(path.resolve(".."));
    }
}
