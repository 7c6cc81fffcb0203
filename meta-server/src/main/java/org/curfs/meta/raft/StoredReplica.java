package org.curfs.meta.raft;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.curfs.common.Internal;
import org.curfs.meta.state.MetaState;

/**
 * The metadata in the directory of a meta server that is not running: its latest image, and all of its log after
 * that. The last entries may not have been committed, but they would be if this server led next. Every method blocks,
 * and none writes.
 */
@Internal
public final class StoredReplica {
    /** Orders replicas as an election does, the most up to date last. */
    public static final Comparator<StoredReplica> BY_PROGRESS = Comparator.comparing(replica -> replica.end);

    /** Where the first state stands in the log. */
    private static final TermIndex SEED = TermIndex.valueOf(0, 1);

    private final Path directory;
    private final Path snapshot;
    private final TermIndex start;
    private final List<Segment.LogFile> segments;
    private final List<Path> damaged = new ArrayList<>();
    private TermIndex end;

    private StoredReplica(Path directory, Path snapshot, TermIndex start, List<Segment.LogFile> segments) {
        this.directory = directory;
        this.snapshot = snapshot;
        this.start = start;
        this.segments = segments;
        end = start;
    }

    /** Checks the log. Empty if the directory holds no metadata. */
    public static Optional<StoredReplica> find(Path directory) throws IOException {
        List<Path> files = filesIn(directory.resolve(Member.LOG_DIRECTORY));
        List<Path> images = ImageStore.among(files);
        Path image = images.isEmpty() ? directory.resolve(Member.SEED) : images.getLast();
        if (!Files.exists(image)) {
            return Optional.empty();
        }
        TermIndex start =
                images.isEmpty() ? SEED : SimpleStateMachineStorage.getTermIndexFromSnapshotFile(image.toFile());
        StoredReplica replica = new StoredReplica(directory, image, start, Segment.among(files));
        replica.readLog(_ -> {});
        return Optional.of(replica);
    }

    public Path directory() {
        return directory;
    }

    /** The files of the log that could not be read to their ends. No later entry depends on what is missing. */
    public List<Path> damagedFiles() {
        return List.copyOf(damaged);
    }

    /** Fills an empty state. */
    public void load(MetaState state) throws IOException {
        try {
            SnapshotFile.read(snapshot, state::restore);
        } catch (IOException e) {
            throw new IOException("its snapshot " + snapshot + " is damaged or cannot be read", e);
        }
        readLog(entry -> {
            if (entry.hasStateMachineLogEntry()) {
                CommandBatch.of(entry).commands().forEach(state::replay);
            }
        });
    }

    private void readLog(Consumer<LogEntryProto> reader) throws IOException {
        end = start;
        damaged.clear();
        boolean[] hasGap = {false};
        Consumer<LogEntryProto> inOrder = entry -> {
            hasGap[0] |= entry.getIndex() > end.getIndex() + 1;
            if (entry.getIndex() == end.getIndex() + 1) {
                reader.accept(entry);
                end = TermIndex.valueOf(entry);
            }
        };
        for (Segment.LogFile segment : segments) {
            try {
                if (Segment.read(segment.path(), segment.firstIndex(), inOrder).tail() != Segment.Tail.CLEAN) {
                    damaged.add(segment.path());
                }
            } catch (IOException | IllegalStateException _) {
                damaged.add(segment.path());
            }
        }
        if (hasGap[0]) {
            throw new IOException("its log is damaged after entry " + end.getIndex());
        }
    }

    /** Ratis keeps them two directories down. */
    private static List<Path> filesIn(Path log) throws IOException {
        if (!Files.isDirectory(log)) {
            return List.of();
        }
        try (Stream<Path> all = Files.walk(log, 3)) {
            return all.filter(Files::isRegularFile).toList();
        }
    }
}
