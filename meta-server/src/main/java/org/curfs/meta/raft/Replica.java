package org.curfs.meta.raft;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RoleInfoProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.LifeCycle;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Shelf;
import org.curfs.meta.table.Table;
import org.curfs.protocol.loop.Environment;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The metadata as a Ratis state machine. A follower applies commands as they commit. A leader applies its own before
 * they commit, so one that is deposed with commands under way is <em>ahead</em>, and builds its state again from the
 * log.
 *
 * <p>The fields belong to the event loop. Ratis's thread waits for each step that it hands over.
 */
final class Replica extends BaseStateMachine {
    private static final Logger LOG = LoggerFactory.getLogger(Replica.class);

    final ImageStore images;
    /** The log holds committed entries up to this one. */
    volatile long committedIndex = RaftLog.INVALID_LOG_INDEX;
    /** Whether the leader has told this server that it is no longer a member. */
    volatile boolean dismissed;

    private final Consumer<Throwable> onFailure;
    private final Environment env;
    private final Path seed;
    private final Member.Office office;
    private Table table;
    private MetaState state;
    private @Nullable TermLog term;
    private boolean open;
    private boolean ahead;
    /**
     * The term that this server is about to lead. It begins once its first, empty batch comes back, because all that
     * earlier terms sent has been settled by then.
     */
    private @Nullable TermLog wanted;

    /** @param onFailure hears, on one of Ratis's threads, why the log cannot go on */
    Replica(Environment env, Member.Settings settings, Member.Office office, Consumer<Throwable> onFailure) {
        this.onFailure = onFailure;
        this.env = env;
        this.office = office;
        seed = settings.directory().resolve(Member.SEED);
        images = new ImageStore(env, settings.directory(), settings.snapshotLogBytes());
        table = newTable();
        state = new MetaState(table);
    }

    @Override
    public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage) throws IOException {
        super.initialize(server, group, storage);
        getLifeCycle()
                .startAndTransition(
                        () -> {
                            images.open(storage);
                            if (images.storage.getLatestSnapshot() == null && Files.exists(seed)) {
                                images.plant(seed);
                            }
                            setLastAppliedTermIndex(reload());
                        },
                        IOException.class);
    }

    @Override
    public StateMachineStorage getStateMachineStorage() {
        return images.storage;
    }

    @Override
    public void pause() {
        if (getLifeCycle().compareAndTransition(LifeCycle.State.RUNNING, LifeCycle.State.PAUSING)) {
            getLifeCycle().transition(LifeCycle.State.PAUSED);
        }
    }

    /** The leader has sent an image. */
    @Override
    public void reinitialize() throws IOException {
        getLifeCycle().startAndTransition(() -> setLastAppliedTermIndex(reload()), IOException.class);
    }

    /**
     * Reports the failure. Ratis itself would go on answering heartbeats, with a log that fails every further write.
     */
    @Override
    public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
        onFailure.accept(cause);
    }

    @Override
    public void notifyServerShutdown(RoleInfoProto role, boolean wholeServer) {
        if (!wholeServer) {
            dismissed = true;
        }
    }

    /**
     * Ratis calls this before it drops entries. Dropping committed ones is refused: a leader can lack them only if a
     * voter was put back from an older copy.
     */
    @Override
    public CompletableFuture<Void> truncate(long index) {
        if (index <= committedIndex) {
            IllegalStateException refusal = new IllegalStateException(
                    "the leader lacks committed changes that only this directory has; keep it, and see"
                            + " 'A directory that was put back' in guide/lan.md");
            onFailure.accept(refusal);
            throw refusal;
        }
        return CompletableFuture.completedFuture(null);
    }

    /** Reports a failure, which Ratis would only log, and then let the log grow for ever. */
    @Override
    public long takeSnapshot() throws IOException {
        try {
            return images.publish();
        } catch (IOException e) {
            onFailure.accept(e);
            throw e;
        }
    }

    @Override
    public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
        try {
            apply(transaction.getLogEntry());
            return CompletableFuture.completedFuture(Message.EMPTY);
        } catch (RuntimeException | Error e) {
            onFailure.accept(e);
            throw e;
        }
    }

    private void apply(LogEntryProto entry) {
        CommandBatch batch = CommandBatch.of(entry);
        TermIndex at = TermIndex.valueOf(entry);
        if (!onLoop(() -> take(batch, at)) && rebuildBefore(at)) {
            onLoop(() -> take(batch, at));
        }
        updateLastAppliedTermIndex(at);
    }

    /** On the loop. The log that this server leads with, or is about to. */
    @Nullable
    TermLog claim() {
        return term != null ? term : wanted;
    }

    /** On the loop. */
    void want(TermLog log) {
        wanted = log;
    }

    /** On the loop. */
    void endTerm() {
        wanted = null;
        TermLog ending = term;
        if (ending != null) {
            term = null;
            ahead = !ending.isLevel();
            ending.end();
            if (open) {
                open = false;
                office.resign();
            }
        }
    }

    /** On the loop. */
    void dropState() {
        endTerm();
        images.abandon();
        table.close();
    }

    /** Answers false, and takes nothing, if the state has to be rebuilt first. */
    private boolean take(CommandBatch batch, TermIndex at) {
        if (term != null && batch.nonce() == term.nonce()) {
            term.committed();
        } else {
            if (term != null) {
                endTerm();
            }
            if (ahead) {
                return false;
            }
            batch.commands().forEach(state::replay);
            if (wanted != null && batch.nonce() == wanted.nonce()) {
                begin(wanted);
            }
        }
        if (images.isDueAfter(batch)) {
            snapshotWhenLevel(at);
        }
        return true;
    }

    private void snapshotWhenLevel(TermIndex at) {
        if (term != null && !term.isLevel()) {
            term.hold();
            return;
        }
        images.start(state, at);
        if (term != null) {
            term.release();
        }
    }

    private void begin(TermLog log) {
        term = log;
        wanted = null;
        // The margin is for clocks that run at different rates.
        env.clock().schedule(TermLog.LEASE.multipliedBy(5).dividedBy(4), () -> {
            if (term != null && term.nonce() == log.nonce()) {
                open = true;
                office.lead(state, log);
            }
        });
    }

    /** Answers false if an image from the leader has overtaken the entry; Ratis then has that loaded. */
    private boolean rebuildBefore(TermIndex end) {
        LOG.info("This server was deposed with commands under way, and builds its state again from the log.");
        try {
            RaftLog log = getServer().join().getDivision(getGroupId()).getRaftLog();
            long index = reload().getIndex() + 1;
            for (LogEntryProto entry; index < end.getIndex() && (entry = log.get(index)) != null; index++) {
                List<byte[]> commands =
                        entry.hasStateMachineLogEntry() ? CommandBatch.of(entry).commands() : List.of();
                onLoop(() -> {
                    commands.forEach(state::replay);
                    return true;
                });
            }
            boolean whole = index == end.getIndex();
            onLoop(() -> ahead = !whole);
            return whole;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Loads the latest image into a new state, because what is left of an ended term may still read the old one. */
    private TermIndex reload() throws IOException {
        return images.load(onLoop(() -> {
            images.abandon();
            if (term != null) {
                endTerm();
            }
            table.close();
            table = newTable();
            state = new MetaState(table);
            ahead = false;
            return state;
        }));
    }

    private Table newTable() {
        return new Table(Table.HEAP_ROWS, rows -> {
            CompletableFuture<Shelf> shelf = new CompletableFuture<>();
            Thread.ofPlatform().name("meta-tables").daemon().start(() -> {
                try {
                    Shelf opened = Shelf.offHeap(rows);
                    env.loop().execute(() -> shelf.complete(opened));
                } catch (IOException | RuntimeException e) {
                    env.loop().execute(() -> shelf.completeExceptionally(e));
                }
            });
            return shelf;
        });
    }

    private <T> T onLoop(Supplier<T> step) {
        return env.onLoop(() -> CompletableFuture.completedFuture(step.get())).join();
    }
}
