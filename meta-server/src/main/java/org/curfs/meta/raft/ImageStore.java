package org.curfs.meta.raft;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.ratis.io.MD5Hash;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.MD5FileUtil;
import org.curfs.common.Fatal;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes, installs and loads one meta server's images of the metadata, which Ratis calls snapshots. They are written
 * while the state machine runs, and shown to Ratis only when complete.
 */
final class ImageStore {
    private static final Logger LOG = LoggerFactory.getLogger(ImageStore.class);
    /** As in the mirrored log, each byte of log costs a fixed number of bytes of image. */
    private static final int SNAPSHOT_BYTES_PER_LOG_BYTE = 4;
    /** What an entry takes in Ratis's log and cache besides its commands. */
    private static final int ENTRY_BYTES = 128;

    private static final String DRAFT = "snapshot.new";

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

    ImageStore(Environment env, Path directory, long leastLogBytes) {
        this.env = env;
        this.leastLogBytes = leastLogBytes;
        draftFile = directory.resolve(DRAFT);
    }

    /** The snapshots in a directory of Ratis's, the latest last. Blocking. */
    static List<Path> filesIn(Path directory) throws IOException {
        return among(RaftFiles.list(directory));
    }

    /** Those of some files that are images, the latest last. */
    static List<Path> among(List<Path> files) {
        return files.stream()
                .filter(file -> SimpleStateMachineStorage.SNAPSHOT_REGEX
                        .matcher(file.getFileName().toString())
                        .matches())
                .sorted(Comparator.comparingLong(
                        file -> SimpleStateMachineStorage.getTermIndexFromSnapshotFile(file.toFile())
                                .getIndex()))
                .toList();
    }

    /** Atomically rewrites an image of the first release with this release's version mark. Blocking. */
    static void mark(Path snapshot, Path directory) throws IOException {
        Path draft = directory.resolve(DRAFT);
        SnapshotFile.copy(snapshot, draft);
        Files.move(draft, snapshot, StandardCopyOption.ATOMIC_MOVE);
        syncWithDirectories(snapshot);
        // If a crash comes before this, the next start repairs the digest.
        MD5FileUtil.saveMD5File(snapshot.toFile(), MD5FileUtil.computeMd5ForFile(snapshot.toFile()));
    }

    /**
     * Repairs the MD5 digests, which only Ratis needs, since an image has checksums of its own. Ratis finds no image at
     * all if it cannot parse one digest, and cannot send an image whose digest is wrong. Blocking.
     */
    void open(RaftStorage files) throws IOException {
        for (Path file : filesIn(files.getStorageDir().getStateMachineDir().toPath())) {
            MD5Hash digest = MD5FileUtil.computeMd5ForFile(file.toFile());
            if (!hasDigest(file, digest)) {
                LOG.warn("The digest of {} was missing or wrong, and has been made again.", file);
                MD5FileUtil.saveMD5File(file.toFile(), digest);
            }
        }
        storage.init(files);
    }

    private static boolean hasDigest(Path snapshot, MD5Hash digest) {
        try {
            return digest.equals(MD5FileUtil.readStoredMd5ForFile(snapshot.toFile()));
        } catch (IOException | RuntimeException _) {
            return false;
        }
    }

    /**
     * Fails if a digest has become corrupt since the start. Ratis would report no image then, as if the pool were
     * empty.
     */
    private @Nullable SingleFileSnapshotInfo findLatest() throws IOException {
        SingleFileSnapshotInfo latest = storage.loadLatestSnapshot();
        if (latest == null
                && !filesIn(storage.getSnapshotFile(0, 0).toPath().resolveSibling("."))
                        .isEmpty()) {
            throw new IOException("the digest of a snapshot is damaged, which the next start mends");
        }
        return latest;
    }

    /** Makes a pool's first state the image that its log starts after. Blocking. */
    void plant(Path seed) throws IOException {
        SnapshotFile.copy(seed, draftFile);
        install(new Draft(TermIndex.valueOf(0, 1), MD5FileUtil.computeMd5ForFile(draftFile.toFile())));
    }

    /** Feeds the latest image to a state, and gives its place in the log. Blocking. */
    TermIndex load(MetaState state) throws IOException {
        SingleFileSnapshotInfo latest = findLatest();
        if (latest == null) {
            return TermIndex.INITIAL_VALUE;
        }
        Path file = latest.getFile().getPath();
        // Ratis does not sync an image that the leader has sent.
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

    /** Counts a committed batch, and answers whether an image is due. On the loop. */
    boolean isDueAfter(CommandBatch batch) {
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

    /** Lets go of the state, if an image is being read from it. On the loop. */
    void abandon() {
        if (running != null) {
            running.close();
            running = null;
        }
    }

    boolean hasDraft() {
        return draft.get() != null;
    }

    /** Makes a finished draft the latest image, and gives its index. On Ratis's thread for the state machine. */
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
            Fatal.endIfError(Futures.cause(e));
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
        findLatest();
    }

    private static void syncWithDirectories(Path file) throws IOException {
        SnapshotFile.sync(file);
        SnapshotFile.sync(file.resolveSibling("."));
        SnapshotFile.sync(file.resolveSibling(".."));
    }
}
