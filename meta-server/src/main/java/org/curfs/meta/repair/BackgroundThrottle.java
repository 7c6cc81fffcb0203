package org.curfs.meta.repair;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.Sequence;

/** Lets background work run at full speed on an idle pool, and for a quarter of the time on a busy one. */
final class BackgroundThrottle {
    private static final int USUALLY_AT_ONCE = 8;
    private static final int BUSY_REQUESTS = 8;
    private static final long WINDOW_NANOS = Duration.ofSeconds(1).toNanos();
    private static final int REST_PER_WORK = 3;
    private static final long LONGEST_REST_NANOS = Duration.ofSeconds(5).toNanos();

    private final Clock clock;
    private final Sequence oneAtATime = new Sequence();
    private long windowEndNanos;
    private long requests;
    private long busyUntilNanos;

    BackgroundThrottle(Clock clock) {
        this.clock = clock;
        windowEndNanos = clock.monotonicNanos();
        busyUntilNanos = windowEndNanos;
    }

    void heard(long clientRequests) {
        long now = clock.monotonicNanos();
        if (now - windowEndNanos > 0) {
            windowEndNanos = now + WINDOW_NANOS;
            requests = 0;
        }
        requests += clientRequests;
        if (requests >= BUSY_REQUESTS) {
            busyUntilNanos = now + WINDOW_NANOS;
        }
    }

    /** Starts the items in order, and leaves out those whose turn comes when they are no longer wanted. */
    <T> CompletableFuture<Done> each(List<T> items, BooleanSupplier wanted, Function<T, CompletableFuture<?>> work) {
        return each(items, USUALLY_AT_ONCE, wanted, work);
    }

    /** @param atOnce on an idle pool */
    <T> CompletableFuture<Done> each(
            List<T> items, int atOnce, BooleanSupplier wanted, Function<T, CompletableFuture<?>> work) {
        return Futures.forEach(items, atOnce, item -> {
            Supplier<CompletableFuture<?>> task = () -> wanted.getAsBoolean() ? work.apply(item) : Futures.done();
            return isBusy() ? oneAtATime.run(() -> thenRest(task)) : task.get();
        });
    }

    /**
     * Pauses between the slices of a long search, so that requests get their turn and the thread can go back to its own
     * work.
     */
    CompletableFuture<Done> breathe() {
        return clock.sleep(Duration.ofMillis(isBusy() ? 8 : 1));
    }

    private boolean isBusy() {
        return clock.monotonicNanos() - busyUntilNanos < 0;
    }

    private CompletableFuture<Done> thenRest(Supplier<CompletableFuture<?>> task) {
        long start = clock.monotonicNanos();
        return task.get().thenCompose(_ -> {
            long restNanos = Math.min(LONGEST_REST_NANOS, REST_PER_WORK * (clock.monotonicNanos() - start));
            return isBusy() ? clock.sleep(Duration.ofNanos(restNanos)) : Futures.done();
        });
    }
}
