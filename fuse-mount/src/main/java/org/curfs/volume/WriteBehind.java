package org.curfs.volume;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;

/** Decides when buffered writes go out, and holds writers back when the disks do not keep up. */
final class WriteBehind {
    private static final long LEAST_LIMIT_BYTES = 16 << 20;
    private static final long FIRST_LIMIT_BYTES = 64 << 20;
    private static final long MOST_LIMIT_BYTES = 224 << 20;
    private static final long MOST_FLUSHING_BYTES = 48 << 20;
    private static final long MOST_TRICKLE_BYTES = 64 << 10;

    /** With the commit itself and the meta server's own delay, these keep within the five seconds promised. */
    private static final Duration COMMIT_AFTER = Duration.ofMillis(1500);

    private static final Duration LATE = Duration.ofSeconds(2);
    private static final Duration OVERDUE = Duration.ofMillis(2500);

    private final Clock clock;
    private final Rewrites rewrites;

    /** Regions with writes that have not gone out, oldest first. */
    private final LinkedHashSet<OpenRegion> dirty = new LinkedHashSet<>();

    /** When each region took its first write that no commit has begun on, oldest first. */
    private final LinkedHashMap<OpenRegion, Long> uncommittedNanos = new LinkedHashMap<>();

    /** The same for the commits that are under way through the logs. */
    private final Queue<Long> committingNanos = new PriorityQueue<>();

    /** Grows while large writes fill it and still go out in time, since fuller regions are cheaper to rewrite. */
    private long limitBytes = FIRST_LIMIT_BYTES;

    /** Writers that are held back may still add a quarter of what goes out, so they slow down and do not stop. */
    private long trickleBytes;

    private boolean filled;
    private long dirtyBytes;
    private long flushingBytes;
    private CompletableFuture<Done> relief = new CompletableFuture<>();

    WriteBehind(Clock clock) {
        this.clock = clock;
        this.rewrites = new Rewrites(clock);
    }

    long bufferedBytes() {
        return dirtyBytes + flushingBytes;
    }

    CompletableFuture<Done> admit() {
        boolean overdue = isCommitOlderThan(OVERDUE) || rewrites.areBehind();
        if (trickleBytes > 0 || (!overdue && bufferedBytes() < limitBytes && flushingBytes < MOST_FLUSHING_BYTES)) {
            return Futures.done();
        }
        if (overdue || rewrites.areUnderWay() || flushingBytes > 0) {
            return relief.thenCompose(_ -> admit());
        }
        // Nothing is on its way. If flushing fails as well, the writer has to hear of it.
        return Futures.all(
                List.copyOf(dirty).stream().map(region -> region.flush(false)).toList());
    }

    private boolean isCommitOlderThan(Duration age) {
        return !committingNanos.isEmpty() && clock.monotonicNanos() - committingNanos.element() > age.toNanos();
    }

    /** A region's buffers have changed by so many bytes. */
    void account(OpenRegion region, long dirtyChange, long flushingChange) {
        dirtyBytes += dirtyChange;
        flushingBytes += flushingChange;
        if (flushingChange < 0 && dirtyChange <= 0) {
            trickleBytes = Math.min(MOST_TRICKLE_BYTES, trickleBytes - flushingChange / 4);
        }
        if (region.isDirty()) {
            dirty.add(region);
            uncommittedNanos.computeIfAbsent(region, _ -> clock.monotonicNanos());
        } else {
            dirty.remove(region);
        }
        rewrites.setWaiting(region, region.isWorthRewriting());
    }

    /** The oldest region has gathered the most. A stream waits to fill its region and go as a bulk stripe. */
    void afterWrite(int length) {
        trickleBytes = Math.max(0, trickleBytes) - length;
        startRewrites();
        if (!isFilled()) {
            return;
        }
        filled |= length >= StoredRegion.LEAST_REWRITTEN_PIECE_BYTES;
        if (rewrites.areUnderWay()) {
            return;
        }
        for (OpenRegion region : dirty) {
            if (region.isWorthFlushing()) {
                Futures.detach(region.flush(false), "write behind");
                return;
            }
        }
    }

    private boolean isFilled() {
        return dirtyBytes > limitBytes * 3 / 4;
    }

    void relieve() {
        CompletableFuture<Done> waiting = relief;
        relief = new CompletableFuture<>();
        waiting.complete(Done.DONE);
    }

    void forget(OpenRegion region) {
        uncommittedNanos.remove(region);
    }

    void tick() {
        adaptLimit();
        long before = clock.monotonicNanos() - COMMIT_AFTER.toNanos();
        List<OpenRegion> due = new ArrayList<>();
        for (Map.Entry<OpenRegion, Long> oldest : uncommittedNanos.entrySet()) {
            if (oldest.getValue() >= before) {
                break;
            }
            if (!rewrites.isWaiting(oldest.getKey())) {
                due.add(oldest.getKey());
            }
        }
        due.forEach(this::commitThroughLogs);
        startRewrites();
    }

    private void adaptLimit() {
        if (isCommitOlderThan(OVERDUE)) {
            limitBytes = Math.max(LEAST_LIMIT_BYTES, limitBytes * 3 / 4);
        } else if (filled && !isCommitOlderThan(LATE)) {
            limitBytes = Math.min(MOST_LIMIT_BYTES, rewrites.areUnderWay() ? limitBytes * 2 : limitBytes * 5 / 4);
        } else if (bufferedBytes() == 0) {
            limitBytes = FIRST_LIMIT_BYTES;
        }
        filled = false;
    }

    /** Oldest first and few at a time, so that the others go on gathering writes until their turn. */
    private void startRewrites() {
        while (rewrites.canStartOne()) {
            Map.Entry<OpenRegion, Long> oldest = uncommittedNanos.entrySet().stream()
                    .filter(entry -> rewrites.isWaiting(entry.getKey()))
                    .findFirst()
                    .orElse(null);
            if (oldest == null) {
                return;
            }
            OpenRegion region = oldest.getKey();
            long sinceNanos = oldest.getValue();
            if (!rewrites.isDue(sinceNanos, COMMIT_AFTER) && !(isFilled() && region.isWorthFlushing())) {
                return;
            }
            uncommittedNanos.remove(region);
            rewrites.begin(sinceNanos);
            commit(region, () -> {
                rewrites.end(sinceNanos);
                startRewrites();
            });
        }
    }

    private void commitThroughLogs(OpenRegion region) {
        Long sinceNanos = uncommittedNanos.remove(region);
        if (sinceNanos != null) {
            committingNanos.add(sinceNanos);
            commit(region, () -> committingNanos.remove(sinceNanos));
        }
    }

    private void commit(OpenRegion region, Runnable ended) {
        Futures.detach(
                region.commit().whenComplete((_, failure) -> {
                    if (failure != null) {
                        uncommittedNanos.putIfAbsent(region, clock.monotonicNanos());
                    }
                    ended.run();
                    relieve();
                }),
                "commit writes");
    }
}
