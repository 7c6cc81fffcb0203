package org.curfs.meta;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.curfs.meta.log.CommandLog;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.CommandCodec;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaRequest;
import org.jspecify.annotations.Nullable;

/** Applies and logs commands in the order in which they come, and holds replies back until the log has stored them. */
final class Committer {
    private static final Duration SYNC_DELAY = Duration.ofMillis(500);
    private static final int MAX_WAITING = 1 << 20;

    /** How far the log must have got before a reply, or a refusal, is given. */
    enum Reply {
        /** Not at all. The command concerns one stripe, and a crash may take it back without harm. */
        APPLIED,
        WRITTEN,
        DURABLE
    }

    /**
     * A queued request. Its attempt starts it and returns the reply, or returns null while the log has no room for it.
     */
    private record Waiting(
            Supplier<? extends @Nullable CompletableFuture<?>> attempt, CompletableFuture<Object> reply) {}

    private final Clock clock;
    private final MetaState state;
    private final CommandLog log;
    private final ChunkDeleter deleter;
    private final Deque<Waiting> line = new ArrayDeque<>();

    /** The stripes whose last change may not be durable, with the index of that change. */
    private final Map<StripeId, Long> unsettled = new HashMap<>();

    private UnaryOperator<Command> mark = command -> command;
    private long changes;
    private boolean mayBeTakenBack;

    /** The stripe that is about to be added, if it counts as settled from the start. */
    private @Nullable StripeId vanishing;

    private boolean draining;
    private boolean syncScheduled;
    private boolean closed;

    Committer(Clock clock, MetaState state, CommandLog log, ChunkDeleter deleter) {
        this.clock = clock;
        this.state = state;
        this.log = log;
        this.deleter = deleter;
        state.listen((layout, deleted) -> {
            if (layout.id().equals(vanishing)) {
                vanishing = null;
            } else if (!mayBeTakenBack) {
                unsettled.put(layout.id(), log.lastIndex() + 1);
            }
            if (deleted) {
                deleter.add(layout);
            }
        });
    }

    /**
     * Applies a command when its turn comes. It is made only then, from the facts of that moment.
     *
     * @param essential whether it is needed to free space or to keep what is written, and may use the log's last room
     */
    CompletableFuture<?> commit(Supplier<Command> command, boolean essential, Reply reply) {
        return enqueue(() -> tryCommit(mark.apply(command.get()), essential, reply));
    }

    /** Makes a client's change, and answers once that survives the death of the process. */
    CompletableFuture<?> change(MetaRequest<?> request) {
        return change(request, true, Reply.WRITTEN);
    }

    /** As {@link #change}, but it may not use the log's last room, which is kept for changes that free space. */
    CompletableFuture<?> changeIfRoom(MetaRequest<?> request) {
        return change(request, false, Reply.WRITTEN);
    }

    CompletableFuture<?> changeDurably(MetaRequest<?> request) {
        return change(request, true, Reply.DURABLE);
    }

    /** Makes a change, and asks only when its turn has come how far the log must get before the answer. */
    CompletableFuture<?> changeWith(MetaRequest<?> request, Supplier<Reply> reply) {
        Command command = new Command.Change(request, clock.wallNanos());
        return enqueue(() -> tryCommit(mark.apply(command), true, reply.get()));
    }

    /**
     * As {@link #change}, for one that adds a stripe. That stripe counts as settled at once, since a crash that takes
     * the command back leaves nothing of it. An announced stripe would come back, and so does not count (rule 20).
     */
    CompletableFuture<?> addStripe(MetaRequest<?> request, StripeId stripe) {
        Command command = new Command.Change(request, clock.wallNanos());
        return enqueue(() -> {
            vanishing = state.isStaged(stripe) || state.findStripe(stripe) != null ? null : stripe;
            try {
                return tryCommit(mark.apply(command), true, Reply.WRITTEN);
            } finally {
                vanishing = null;
            }
        });
    }

    private CompletableFuture<?> change(MetaRequest<?> request, boolean essential, Reply reply) {
        Command command = new Command.Change(request, clock.wallNanos());
        return commit(() -> command, essential, reply);
    }

    /** Answers at once, even if commands are still waiting for room in the log. */
    CompletableFuture<?> query(MetaRequest<?> request) {
        return Futures.attempt(() -> CompletableFuture.completedFuture(state.query(request)));
    }

    CompletableFuture<?> queryInTurn(MetaRequest<?> request) {
        return inTurn(() -> query(request));
    }

    /** Answers once all that the answer rests on is durable. */
    CompletableFuture<?> durableQuery(MetaRequest<?> request) {
        return inTurn(() -> onceDurable(query(request)));
    }

    /**
     * As {@link #durableQuery} for a request about one stripe, with no sync if that stripe's last change is durable.
     */
    CompletableFuture<?> settledQuery(StripeId stripe, MetaRequest<?> request) {
        return inTurn(() -> isSettled(stripe) ? query(request) : onceDurable(query(request)));
    }

    /**
     * Counts the commands that were logged. Changes of a disk's generation are left out, because they only follow from
     * the others.
     */
    long changes() {
        return changes;
    }

    /** Sets a function that transforms each command just before it is applied. */
    void markWith(UnaryOperator<Command> marker) {
        mark = marker;
    }

    /** Runs something after the commands that came before it. */
    CompletableFuture<?> inTurn(Supplier<CompletableFuture<?>> action) {
        return enqueue(action);
    }

    /** Takes an answer now, and releases it once every command that it could depend on is durable. */
    CompletableFuture<?> onceDurable(CompletableFuture<?> answer) {
        return sync().thenCompose(_ -> answer);
    }

    boolean isSettled(StripeId stripe) {
        return unsettled.getOrDefault(stripe, 0L) <= log.durableIndex();
    }

    /** Makes the commands so far durable, and then has the chunks of the stripes that they deleted removed. */
    CompletableFuture<Done> sync() {
        return deleter.deleteAfter(log.durable());
    }

    /** Refuses all further requests. */
    void close() {
        closed = true;
    }

    private @Nullable CompletableFuture<?> tryCommit(Command command, boolean essential, Reply reply) {
        byte[] bytes = CommandCodec.encode(command);
        if (bytes.length > CommandLog.MAX_COMMAND_BYTES) {
            state.rehearse(command);
            return Fault.INVALID.failed("The request is too large for the metadata log.");
        }
        if (!log.hasRoom(bytes.length, essential)) {
            return null;
        }
        MetaState.Outcome outcome;
        mayBeTakenBack = reply == Reply.APPLIED;
        try {
            outcome = state.apply(command);
        } catch (PoolException refusal) {
            CompletableFuture<?> refused = CompletableFuture.failedFuture(refusal);
            return reply == Reply.DURABLE ? onceDurable(refused) : refused;
        } finally {
            mayBeTakenBack = false;
        }
        if (outcome.changed()) {
            log.append(bytes);
            changes += command instanceof Command.Keep(Upkeep.NoteGeneration _) ? 0 : 1;
            scheduleSync();
        }
        CompletableFuture<Done> logged =
                reply == Reply.DURABLE ? sync() : reply == Reply.WRITTEN ? log.written() : Futures.done();
        return logged.thenApply(_ -> {
            if (outcome.reply() instanceof PoolException kept) {
                throw kept;
            }
            return outcome.reply();
        });
    }

    private CompletableFuture<?> enqueue(Supplier<? extends @Nullable CompletableFuture<?>> attempt) {
        if (closed) {
            return Fault.UNAVAILABLE.failed("The meta server has stopped.");
        }
        if (line.size() >= MAX_WAITING) {
            return Fault.BUSY.failed("Too many requests wait for the metadata log; try again.");
        }
        Waiting waiting = new Waiting(attempt, new CompletableFuture<>());
        line.add(waiting);
        if (!draining) {
            drain();
        }
        return waiting.reply();
    }

    private void drain() {
        draining = true;
        Futures.detach(Futures.repeat(this::serveFirst), "serve requests for metadata");
    }

    private CompletableFuture<Boolean> serveFirst() {
        Waiting first = line.peek();
        if (first == null) {
            draining = false;
            return CompletableFuture.completedFuture(false);
        }
        CompletableFuture<?> reply;
        try {
            reply = first.attempt().get();
        } catch (RuntimeException e) {
            reply = CompletableFuture.failedFuture(e);
        }
        if (reply == null) {
            return log.makeRoom()
                    .thenApply(_ -> true)
                    .exceptionally(failure -> line.remove().reply().completeExceptionally(Futures.cause(failure)));
        }
        Futures.forward(reply, line.remove().reply());
        return CompletableFuture.completedFuture(true);
    }

    private void scheduleSync() {
        if (!syncScheduled) {
            syncScheduled = true;
            clock.schedule(SYNC_DELAY, () -> {
                syncScheduled = false;
                Futures.detach(
                        sync().thenRun(() -> unsettled.values().removeIf(index -> index <= log.durableIndex())),
                        "sync the metadata log");
            });
        }
    }
}
