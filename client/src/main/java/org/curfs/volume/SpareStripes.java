package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/**
 * Makes stripes of zeros ahead of time, so that a program need not wait for their syncs. One becomes the next pack.
 * Many are made while a program scatters its first writes over a sparse file, and dozens of them then share one sync.
 *
 * <p>The metadata knows nothing of a spare stripe, so no repair looks after it. That is why it is kept only briefly.
 */
final class SpareStripes {
    private static final int MOST = 64;
    private static final int IN_DEMAND_FROM = 4;
    private static final long KEPT_NANOS = Duration.ofSeconds(3).toNanos();

    private record Spare(CompletableFuture<StripeLayout> made, long sinceNanos) {}

    private final BulkWriter bulk;
    private final Clock clock;
    private final Map<Code, Deque<Spare>> spares = new LinkedHashMap<>();

    /** How many regions have got their first, scattered writes since the last pause, up to {@link #MOST}. */
    private int demand;

    private long lastDemandNanos;

    SpareStripes(BulkWriter bulk, Clock clock) {
        this.bulk = bulk;
        this.clock = clock;
    }

    boolean areInDemand() {
        return demand >= IN_DEMAND_FROM;
    }

    void noteDemand() {
        demand = Math.min(MOST, demand + 1);
        lastDemandNanos = clock.monotonicNanos();
    }

    /** Begins one stripe for a use that is coming, unless there is one. */
    void prepare(OpenFile file) {
        if (!hasOneFor(file)) {
            add(file);
        }
    }

    boolean hasOneFor(OpenFile file) {
        return !lineOf(file).isEmpty();
    }

    /** A durable stripe of the file's code, which the caller must commit. */
    CompletableFuture<StripeLayout> take(OpenFile file) {
        Deque<Spare> line = lineOf(file);
        if (line.size() <= demand / 2) {
            do {
                add(file);
            } while (line.size() < demand);
        }
        return line.remove().made().thenCompose(layout -> {
            if (layout.code().equals(file.code())) {
                return CompletableFuture.completedFuture(layout);
            }
            bulk.discard(layout);
            return Fault.BUSY.failed("The spare stripe was planned for a file whose code has changed.");
        });
    }

    void tick() {
        long nowNanos = clock.monotonicNanos();
        if (discardWhile(spare -> nowNanos - spare.sinceNanos() > KEPT_NANOS)) {
            demand /= 2;
        }
        if (nowNanos - lastDemandNanos > KEPT_NANOS) {
            demand = 0;
        }
    }

    void discardAll() {
        discardWhile(_ -> true);
    }

    private void add(OpenFile file) {
        lineOf(file).add(new Spare(bulk.makeEmpty(file.inode), clock.monotonicNanos()));
    }

    private Deque<Spare> lineOf(OpenFile file) {
        return spares.computeIfAbsent(file.code(), _ -> new ArrayDeque<>());
    }

    /** Goes from the oldest on, and answers whether it has discarded any. */
    private boolean discardWhile(Predicate<Spare> unwanted) {
        boolean any = false;
        for (Deque<Spare> line : spares.values()) {
            while (!line.isEmpty() && unwanted.test(line.getFirst())) {
                Futures.detach(line.remove().made().thenAccept(bulk::discard), "delete a spare stripe");
                any = true;
            }
        }
        return any;
    }
}
