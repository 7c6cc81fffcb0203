package org.curfs.chunk.journal;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.Headroom;

/**
 * Admission control for one disk's journal: reserves space for writes, and delays them when it is short (rule 11). An
 * update is admitted, with room for its originals, before it has a place in any log, so nothing that frees room ever
 * queues behind it.
 */
@Internal
public final class Admission {
    /** A reservation expires after this time, so that a leader that dies does not keep the room. */
    static final Duration GRANT_LIFE = Duration.ofSeconds(3);

    private static final double SLOW_DOWN_FROM = 0.62;
    /** The rest is for boundaries, refills after a crash, and records copied forward. */
    private static final double LIMIT = 0.75;

    /** The padding of a batch is never admitted, so it may take only a little of that rest. */
    private static final double PAD_UP_TO = 0.8;

    /** The memory that a record takes beside its payload. */
    private static final int RECORD_MEMORY_BYTES = 160;

    private static final Duration LONGEST_PAUSE = Duration.ofMillis(8);
    private static final Duration GIVE_UP = Duration.ofMinutes(2);

    private record Waiter(ChunkRequest.Admit request, CompletableFuture<Done> admitted) {}

    private static final class Grant {
        final long expiresNanos;
        long bytes;

        Grant(long bytes, long expiresNanos) {
            this.bytes = bytes;
            this.expiresNanos = expiresNanos;
        }
    }

    private final DiskContext context;
    private final LaneLogs logs;
    private final Queue<Waiter> waiters = new ArrayDeque<>();
    private final Map<DiskId, Deque<Grant>> grants = new HashMap<>();

    /** Where the journal's tail was at the last five ticks, newest first. Two ticks make a second. */
    private final long[] tails = new long[5];

    private long grantedBytes;
    private long lastProgressNanos;
    private long lastUseNanos;

    public Admission(DiskContext context, LaneLogs logs) {
        this.context = context;
        this.logs = logs;
        Arrays.fill(tails, context.journal().ring().tailOffset());
        context.journal().ring().padOnlyWhile(() -> fill() < PAD_UP_TO);
    }

    /** The share of the journal that is used or promised. */
    public double fill() {
        return fillWith(0);
    }

    /**
     * The fill with so many more bytes. Against memory they count for at most a fifth, so that a request larger than
     * this disk's share of memory still gets its turn.
     */
    private double fillWith(long moreBytes) {
        RingLog ring = context.journal().ring();
        long bytes = ring.usedBytes() + logs.owedBytes() + grantedBytes;
        long memoryBytes = context.journalMemoryBytes();
        long inMemory = bytes + (long) ring.records() * RECORD_MEMORY_BYTES + Math.min(moreBytes, memoryBytes / 5);
        return Math.max(
                (double) (bytes + moreBytes) / context.space().backedJournalBytes(), (double) inMemory / memoryBytes);
    }

    /**
     * The room that is free now, plus what merges are likely to free within a second. Slow disks free room in rare,
     * large steps, so the estimate is the smaller of what each of the last two seconds freed.
     */
    public long roomSoonBytes() {
        long freeBytes = (long) (Math.max(0, LIMIT - fill()) * context.space().backedJournalBytes());
        return freeBytes + Math.min(tails[0] - tails[2], tails[2] - tails[4]);
    }

    boolean hasWaiters() {
        return !waiters.isEmpty();
    }

    public boolean slowsWriters() {
        return hasWaiters() || fill() > SLOW_DOWN_FROM;
    }

    /** Whether an update has arrived within the last so many nanoseconds. */
    public boolean wasUsedWithin(long nanos) {
        return context.nowNanos() - lastUseNanos < nanos;
    }

    public CompletableFuture<Done> admit(ChunkRequest.Admit request) {
        if (waiters.isEmpty()) {
            lastProgressNanos = context.nowNanos();
        }
        Waiter waiter = new Waiter(request, new CompletableFuture<>());
        waiters.add(waiter);
        serve();
        return waiter.admitted();
    }

    public void use(DiskId leader, long bytes) {
        Deque<Grant> held = grants.get(leader);
        if (bytes > 0) {
            lastUseNanos = context.nowNanos();
        }
        long left = bytes;
        while (left > 0 && held != null && !held.isEmpty()) {
            long taken = Math.min(left, held.getFirst().bytes);
            held.getFirst().bytes -= taken;
            grantedBytes -= taken;
            left -= taken;
            if (held.getFirst().bytes == 0) {
                held.removeFirst();
            }
        }
        Invariant.check(
                grantedBytes >= 0, "no more journal room is used than was granted, to {} by {}", leader, context.id());
    }

    public void tick() {
        System.arraycopy(tails, 0, tails, 1, tails.length - 1);
        tails[0] = context.journal().ring().tailOffset();
        for (Deque<Grant> held : grants.values()) {
            while (!held.isEmpty() && held.getFirst().expiresNanos < context.nowNanos()) {
                grantedBytes -= held.removeFirst().bytes;
            }
        }
        serve();
        if (hasWaiters() && context.space().headroom() == Headroom.NONE) {
            refuseAll(Fault.NO_SPACE.because("Disk " + context.disk().path() + " is full; delete some files."));
        } else if (context.nowNanos() - lastProgressNanos > GIVE_UP.toNanos()) {
            refuseAll(Fault.IO.because(
                    "The journal of " + context.disk().path() + " is full of records that cannot merge."));
        }
    }

    /**
     * Refuses the waiting writers if the journal is stuck because its records wait for a full disk. A writer that gets
     * this error moves the region to a new stripe.
     */
    void refuseIfStuck() {
        if (context.nowNanos() - lastProgressNanos > GRANT_LIFE.toNanos()) {
            refuseAll(Fault.NO_SPACE.because(
                    "The journal of " + context.disk().path() + " waits for a disk that is full; delete some files."));
        }
    }

    public void refuseAll(PoolException why) {
        List<Waiter> refused = List.copyOf(waiters);
        waiters.clear();
        refused.forEach(waiter -> waiter.admitted().completeExceptionally(why));
    }

    void serve() {
        while (!waiters.isEmpty() && fillWith(waiters.element().request().bytes()) <= LIMIT) {
            Waiter waiter = waiters.remove();
            lastProgressNanos = context.nowNanos();
            grants.computeIfAbsent(waiter.request().leader(), _ -> new ArrayDeque<>())
                    .add(new Grant(waiter.request().bytes(), lastProgressNanos + GRANT_LIFE.toNanos()));
            grantedBytes += waiter.request().bytes();
            double excess = (Math.min(fill(), LIMIT) - SLOW_DOWN_FROM) / (LIMIT - SLOW_DOWN_FROM);
            if (excess > 0) {
                Duration pause = Duration.ofNanos((long) (excess * excess * LONGEST_PAUSE.toNanos()));
                context.clock().schedule(pause, () -> waiter.admitted().complete(Done.DONE));
            } else {
                waiter.admitted().complete(Done.DONE);
            }
        }
    }
}
