package org.curfs.meta.raft;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.ratis.io.MD5Hash;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.MD5FileUtil;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A member's snapshots. They are written beside the running state machine, and only then shown to Ratis. */
final class Snapshots {
    private static final Logger LOG = LoggerFactory.getLogger(Snapshots.class);
    /** As in the mirrored log, each byte of log costs a fixed number of bytes of snapshot. */
    private static final int SNAPSHOT_BYTES_PER_LOG_BYTE = 4;
    /** What an entry takes in Ratis's log and cache besides its commands. */
    private static final int ENTRY_BYTES = 128;

    private record Draft(TermIndex at, MD5Hash digest) {}

    final SimpleStateMachineStorage storage = new SimpleStateMachineStorage();
    private final Environment env;
    private final Path draftFile;
    private final long leastLogBytes;
    private final AtomicReference<@Nullable Draft> draft = new AtomicReference<>();
    private volatile long snapshotBytes;
    private volatile boolean busy;
    private long logBytes;
    private StateMachine.@Nullable Snapshot running;

    Snapshots(Environment env, Path directory, long leastLogBytes) {
        this.env = env;
        this.leastLogBytes = leastLogBytes;
        draftFile = directory.resolve("snapshot.new");
    }

    /** Makes a pool's first state the snapshot that its log starts after. Blocks. */
    void plant(Path seed) throws IOException {
        Files.copy(seed, draftFile, StandardCopyOption.REPLACE_EXISTING);
        SnapshotFile.sync(draftFile);
        install(new Draft(TermIndex.valueOf(0, 1), MD5FileUtil.computeMd5ForFile(draftFile.toFile())));
    }

    /** Feeds the latest snapshot to a state, and gives its place in the log. Blocks. */
    TermIndex load(MetaState state) throws IOException {
        SingleFileSnapshotInfo latest = storage.loadLatestSnapshot();
        if (latest == null) {
            return TermIndex.INITIAL_VALUE;
        }
        Path file = latest.getFile().getPath();
        // Ratis does not sync a snapshot that the leader has sent.
        syncWithDirectories(file);
        runOnLoop(state::clear);
        SnapshotFile.read(file, part -> runOnLoop(() -> state.restore(part)));
        runOnLoop(state::loaded);
        snapshotBytes = Files.size(file);
        return latest.getTermIndex();
    }

    private void runOnLoop(Runnable step) {
        CompletableFuture.runAsync(step, env.loop()).join();
    }

    /** Counts a committed batch, and answers whether a snapshot is due. On the loop. */
    boolean isDueAfter(Batch batch) {
        logBytes += ENTRY_BYTES
                + batch.commands().stream().mapToLong(command -> command.length).sum();
        return !busy && logBytes > Math.max(leastLogBytes, snapshotBytes / SNAPSHOT_BYTES_PER_LOG_BYTE);
    }

    /** On the loop, with a state that holds exactly the entries up to this one. */
    void start(MetaState state, TermIndex at) {
        StateMachine.Snapshot snapshot = state.snapshot();
        running = snapshot;
        busy = true;
        logBytes = 0;
        Thread.ofPlatform().name("snapshot").daemon().start(() -> write(snapshot, at));
    }

    /** Lets go of the state, if a snapshot is being read from it. On the loop. */
    void abandon() {
        if (running != null) {
            running.close();
            running = null;
        }
    }

    boolean hasDraft() {
        return draft.get() != null;
    }

    /** Makes a finished draft the latest snapshot, and gives its index. On Ratis's thread for the state machine. */
    long publish() throws IOException {
        Draft ready = draft.getAndSet(null);
        if (ready == null) {
            return RaftLog.INVALID_LOG_INDEX;
        }
        try {
            SingleFileSnapshotInfo latest = storage.getLatestSnapshot();
            if (latest != null && latest.getIndex() >= ready.at().getIndex()) {
                return RaftLog.INVALID_LOG_INDEX;
            }
            snapshotBytes = Files.size(draftFile);
            install(ready);
            return ready.at().getIndex();
        } finally {
            busy = false;
        }
    }

    private void write(StateMachine.Snapshot snapshot, TermIndex at) {
        Draft written = null;
        try {
            SnapshotFile.write(
                    draftFile, () -> env.onLoop(() -> nextOf(snapshot)).join().orElse(null));
            written = new Draft(at, MD5FileUtil.computeMd5ForFile(draftFile.toFile()));
        } catch (IOException | CompletionException e) {
            LOG.warn(
                    "A snapshot of the metadata was not written, and will be tried again: {}",
                    Futures.cause(e).getMessage());
        }
        env.onLoop(() -> {
                    abandon();
                    return Futures.done();
                })
                .join();
        busy = written != null;
        draft.set(written);
    }

    private CompletableFuture<Optional<byte[]>> nextOf(StateMachine.Snapshot snapshot) {
        return running == null
                ? Fault.STALE.failed("The state was rebuilt meanwhile.")
                : CompletableFuture.completedFuture(Optional.ofNullable(snapshot.next()));
    }

    private void install(Draft ready) throws IOException {
        File file = storage.getSnapshotFile(ready.at().getTerm(), ready.at().getIndex());
        MD5FileUtil.saveMD5File(file, ready.digest());
        Files.move(draftFile, file.toPath(), StandardCopyOption.ATOMIC_MOVE);
        syncWithDirectories(file.toPath());
        storage.loadLatestSnapshot();
    }

    private static void syncWithDirectories(Path file) throws IOException {
        SnapshotFile.sync(file);
        SnapshotFile.sync(file.resolveSibling("."));
        SnapshotFile.sync(file.resolveSibling(".."));
    }
}
