package org.curfs.meta.raft;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.thirdparty.com.google.protobuf.InvalidProtocolBufferException;
import org.curfs.protocol.net.Address;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Inspects a meta server's Raft files before Ratis opens them, and makes the few changes that Ratis cannot. Reading
 * changes nothing. The methods block.
 */
final class RaftFiles {
    private static final Logger LOG = LoggerFactory.getLogger(RaftFiles.class);

    private final Path directory;
    private final Path group;
    private final Path current;
    private TermIndex last = TermIndex.INITIAL_VALUE;
    private long term;
    private boolean lostTerm;
    private Map<String, Address> members = Map.of();
    private long membersIndex = -1;
    private @Nullable String damage;
    private @Nullable Path unmarkedSnapshot;
    private @Nullable Path openSegment;
    private int tornAt = -1;

    private RaftFiles(Path directory, Path group) {
        this.directory = directory;
        this.group = group;
        current = group.resolve("current");
    }

    /** @param group Ratis's own directory, inside the meta server's */
    static RaftFiles read(Path directory, Path group) throws IOException {
        RaftFiles log = new RaftFiles(directory, group);
        log.readConfiguration();
        log.readSnapshot();
        log.readSegments();
        log.readTerm();
        return log;
    }

    /** Empty for a directory that does not exist. */
    static List<Path> list(Path directory) throws IOException {
        if (Files.notExists(directory)) {
            return List.of();
        }
        try (Stream<Path> files = Files.list(directory)) {
            return files.toList();
        }
    }

    /** The last entry that can be read, in the log or in the snapshot. */
    TermIndex last() {
        return last;
    }

    long term() {
        return term;
    }

    /** Whether the record of its term and vote is gone, or is older than the log. */
    boolean hasLostTerm() {
        return lostTerm;
    }

    /** A clause that says why Ratis cannot use the directory, if it cannot. */
    @Nullable
    String damage() {
        return damage;
    }

    /** Whether this release has used the directory before. */
    boolean isMarked() {
        return last.getIndex() >= 0 && unmarkedSnapshot == null;
    }

    /** Addresses by machine. While the members change, these are the old ones, most of whom are needed in any case. */
    Map<String, Address> members() {
        return members;
    }

    /** Upgrades the directory if the first release left it, and cuts a torn write off. Each step is atomic. */
    void makeReady() throws IOException {
        if (unmarkedSnapshot != null) {
            ImageStore.mark(unmarkedSnapshot, directory);
            LOG.info("{} has been upgraded; the first release of CURFS no longer opens it.", directory);
        }
        if (openSegment != null) {
            try (FileChannel file = FileChannel.open(openSegment, StandardOpenOption.WRITE)) {
                if (tornAt >= 0) {
                    LOG.warn("The last write to {} was interrupted, and is dropped.", openSegment);
                    file.truncate(tornAt);
                }
                // Ratis takes all that it reads for durable, which after the death of a process it may not be.
                file.force(true);
            }
        }
    }

    /**
     * Durably gives this term's vote to the member itself, so that it votes for no other in it or in an earlier one.
     */
    void abstainUpTo(long newTerm, String machine) throws IOException {
        term = Math.max(term, newTerm);
        Path draft = Files.createDirectories(current).resolve("raft-meta.tmp");
        Files.writeString(draft, "term=" + term + "\nvotedFor=" + machine + "\n");
        SnapshotFile.sync(draft);
        Files.move(draft, current.resolve("raft-meta"), StandardCopyOption.ATOMIC_MOVE);
        SnapshotFile.sync(current);
    }

    /** Keeps the files under another name, and gives the empty log that is left. */
    RaftFiles moveAside() throws IOException {
        if (Files.exists(group)) {
            Path aside = Files.createTempDirectory(directory, "damaged-");
            Files.move(group, aside, StandardCopyOption.ATOMIC_MOVE);
            SnapshotFile.sync(directory);
            LOG.warn("The damaged log has been moved to {}; it is not needed once 'curfs status' says ok.", aside);
        }
        return read(directory, group);
    }

    private void readConfiguration() throws IOException {
        Path file = current.resolve("raft-meta.conf");
        if (Files.exists(file)) {
            try {
                noteConfiguration(LogEntryProto.parseFrom(Files.readAllBytes(file)));
            } catch (InvalidProtocolBufferException | IllegalArgumentException | IllegalStateException _) {
                LOG.warn("{} is damaged; the log may still name the meta servers.", file);
            }
        }
    }

    private void noteConfiguration(LogEntryProto entry) {
        if (entry.hasConfigurationEntry() && entry.getIndex() >= membersIndex) {
            RaftConfigurationProto peers = entry.getConfigurationEntry();
            members = (peers.getOldPeersCount() > 0 ? peers.getOldPeersList() : peers.getPeersList())
                    .stream()
                            .collect(Collectors.toMap(
                                    peer -> peer.getId().toStringUtf8(),
                                    peer -> Address.parse(peer.getClientAddress())));
            membersIndex = entry.getIndex();
        }
    }

    private void readSnapshot() throws IOException {
        List<Path> snapshots = ImageStore.filesIn(group.resolve("sm"));
        if (!snapshots.isEmpty()) {
            Path latest = snapshots.getLast();
            last = SimpleStateMachineStorage.getTermIndexFromSnapshotFile(latest.toFile());
            try {
                unmarkedSnapshot = SnapshotFile.read(latest, _ -> {}) ? null : latest;
            } catch (SnapshotFile.DamagedException _) {
                noteDamage(latest + " is damaged");
            }
        }
    }

    private void readSegments() throws IOException {
        List<Segment.LogFile> files = Segment.among(list(current));
        long nextIndex = files.isEmpty() ? 0 : Math.min(files.getFirst().firstIndex(), last.getIndex() + 1);
        for (Segment.LogFile file : files) {
            if (file.firstIndex() != nextIndex || openSegment != null) {
                noteDamage(file.path() + " does not fit the files before it");
            }
            Segment.Contents contents = Segment.read(file.path(), file.firstIndex(), entry -> {
                noteConfiguration(entry);
                last = entry.getIndex() > last.getIndex() ? TermIndex.valueOf(entry) : last;
            });
            nextIndex = contents.nextIndex();
            if (file.lastIndex() < 0 && contents.tail() != Segment.Tail.ROTTEN) {
                openSegment = file.path();
                tornAt = contents.tail() == Segment.Tail.TORN ? contents.soundBytes() : -1;
            } else if (contents.tail() != Segment.Tail.CLEAN || nextIndex != file.lastIndex() + 1) {
                noteDamage(file.path() + " is damaged at byte " + contents.soundBytes());
            }
        }
        if (members.isEmpty() && !files.isEmpty() && Files.notExists(directory.resolve(Member.SEED))) {
            noteDamage("the list of meta servers in " + current + " is gone");
        }
    }

    private void readTerm() throws IOException {
        Path file = current.resolve("raft-meta");
        long stored = -1;
        if (Files.exists(file)) {
            try (InputStream in = Files.newInputStream(file)) {
                Properties properties = new Properties();
                properties.load(in);
                stored = properties.containsKey("votedFor") ? Long.parseLong(properties.getProperty("term", "")) : -1;
            } catch (IllegalArgumentException _) {
                stored = -1;
            }
        }
        lostTerm = stored < last.getTerm() && (Files.exists(file) || last.getIndex() >= 0);
        term = Math.max(stored, last.getTerm());
    }

    private void noteDamage(String clause) {
        if (damage == null) {
            damage = clause;
        }
    }
}
