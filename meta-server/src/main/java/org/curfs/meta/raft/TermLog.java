package org.curfs.meta.raft;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.curfs.meta.log.CommandLog;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.net.NotLeaderException;

/**
 * The Raft log of a pool on a LAN, as its leading meta server appends to it during one Raft term. The leader's state
 * runs ahead of what is committed, so no reply may leave the process before {@link #confirmed} has ended. One batch is
 * under way at a time, so a failure leaves no gap. It is used on the event loop.
 */
public final class TermLog implements CommandLog {
    /**
     * How long after sending a batch that commits a leader may answer without asking again. A successor is elected
     * after that batch was sent, and waits for longer than this before it answers anything.
     */
    static final Duration LEASE = Duration.ofMillis(500);

    private static final int MAX_BATCH_BYTES = 1 << 20;

    /** It ends once the commands up to an index are committed, and the lease reaches a moment. */
    private record Waiter(long index, long atNanos, CompletableFuture<Done> future) {}

    private final Executor loop;
    private final Clock clock;
    private final long raftTerm;
    private final long nonce;
    private final Consumer<CommandBatch> sender;
    private final Queue<Waiter> waiters = new ArrayDeque<>();
    private List<byte[]> unsent = new ArrayList<>();
    private int unsentBytes;
    private CompletableFuture<Done> room = new CompletableFuture<>();
    private long lastIndex;
    private long sentIndex;
    private long durableIndex;
    private long sentAtNanos;
    private long leaseEndNanos;
    private boolean sending;
    private boolean held;
    private boolean ended;

    TermLog(Executor loop, Clock clock, long raftTerm, long nonce, Consumer<CommandBatch> sender) {
        this.loop = loop;
        this.clock = clock;
        this.raftTerm = raftTerm;
        this.nonce = nonce;
        this.sender = sender;
        leaseEndNanos = clock.monotonicNanos() - 1;
    }

    /**
     * Ends, in the order of asking, once all that the state shows now is committed and no other leader has answered.
     */
    public CompletableFuture<Done> confirmed() {
        if (ended) {
            return CompletableFuture.failedFuture(new NotLeaderException());
        }
        Waiter waiter = new Waiter(lastIndex, clock.monotonicNanos(), new CompletableFuture<>());
        if (waiters.isEmpty() && isMet(waiter)) {
            return Futures.done();
        }
        waiters.add(waiter);
        sendSoon();
        return waiter.future();
    }

    @Override
    public boolean hasRoom(int bytes, boolean essential) {
        return !ended && !held && unsentBytes < MAX_BATCH_BYTES;
    }

    @Override
    public CompletableFuture<Done> makeRoom() {
        return ended ? deposed() : room;
    }

    @Override
    public void append(byte[] command) {
        lastIndex++;
        unsent.add(command);
        unsentBytes += command.length;
        sendSoon();
    }

    @Override
    public long lastIndex() {
        return lastIndex;
    }

    @Override
    public long durableIndex() {
        return durableIndex;
    }

    /** At once, since {@link #confirmed} holds the reply back for longer. */
    @Override
    public CompletableFuture<Done> written() {
        return Futures.done();
    }

    /** Confirms the leadership too, because the leader gives orders to disks on the strength of it. */
    @Override
    public CompletableFuture<Done> durable() {
        return confirmed().exceptionallyCompose(_ -> deposed());
    }

    @Override
    public CompletableFuture<Done> close() {
        return Futures.done();
    }

    long raftTerm() {
        return raftTerm;
    }

    long nonce() {
        return nonce;
    }

    /** Whether the state holds only committed commands. */
    boolean isLevel() {
        return lastIndex == durableIndex;
    }

    /** Takes no more commands until {@link #release}, so that the log comes level. */
    void hold() {
        held = true;
    }

    void release() {
        held = false;
        offerRoom();
    }

    /** The batch under way is committed. */
    void committed() {
        durableIndex = sentIndex;
        leaseEndNanos = sentAtNanos + LEASE.toNanos();
        while (!waiters.isEmpty() && isMet(waiters.element())) {
            waiters.remove().future().complete(Done.DONE);
        }
        sending = false;
        sendSoon();
    }

    void end() {
        ended = true;
        for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
            waiter.future().completeExceptionally(new NotLeaderException());
        }
        offerRoom();
    }

    private boolean isMet(Waiter waiter) {
        return waiter.index() <= durableIndex && waiter.atNanos() - leaseEndNanos < 0;
    }

    /** As a task of its own, so that the requests already on the loop share the batch. */
    private void sendSoon() {
        if (!sending && !(unsent.isEmpty() && waiters.isEmpty())) {
            sending = true;
            loop.execute(this::send);
        }
    }

    private void send() {
        if (!ended) {
            sentIndex = lastIndex;
            sentAtNanos = clock.monotonicNanos();
            sender.accept(new CommandBatch(raftTerm, nonce, unsent));
            unsent = new ArrayList<>();
            unsentBytes = 0;
            offerRoom();
        }
    }

    private void offerRoom() {
        CompletableFuture<Done> offered = room;
        room = new CompletableFuture<>();
        offered.complete(Done.DONE);
    }

    private static CompletableFuture<Done> deposed() {
        return Fault.UNAVAILABLE.failed("This meta server no longer leads.");
    }
}
