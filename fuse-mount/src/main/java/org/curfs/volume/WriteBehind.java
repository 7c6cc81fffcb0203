package org.curfs.volume;

import java.time.Duration;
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
    private static final long MOST_LIMIT_BYTES = 192 << 20;
    private static final long MOST_FLUSHING_BYTES = 48 << 20;
    /** With the commit itself and the meta server's own delay, this keeps within the five seconds promised. */
    private static final Duration COMMIT_AFTER = Duration.ofMillis(1500);

    private static final Duration LATE = Duration.ofSeconds(2);
    private static final Duration OVERDUE = Duration.ofMillis(2500);

    private final Clock clock;
    /** Regions with writes that have not gone out, oldest first. */
    private final LinkedHashSet<OpenRegion> dirty = new LinkedHashSet<>();
    /** When each region took its first write that no commit has begun on, oldest first. */
    private final LinkedHashMap<OpenRegion, Long> uncommittedNanos = new LinkedHashMap<>();
    /** The same for the commits under way. */
    private final Queue<Long> committingNanos = new PriorityQueue<>();

    /** Grows while scattered writes fill it and still go out in time, since fuller regions are cheaper to write. */
    private long limitBytes = FIRST_LIMIT_BYTES;

    private boolean filled;
    private long dirtyBytes;
    private long flushingBytes;
    private CompletableFuture<Done> relief = new CompletableFuture<>();

    WriteBehind(Clock clock) {
        this.clock = clock;
    }

    long bufferedBytes() {
        return dirtyBytes + flushingBytes;
    }

    CompletableFuture<Done> admit() {
        boolean overdue = isCommitOlderThan(OVERDUE);
        if (!overdue && bufferedBytes() < limitBytes && flushingBytes < MOST_FLUSHING_BYTES) {
            return Futures.done();
        }
        if (overdue || flushingBytes > 0) {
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
        if (region.isDirty()) {
            dirty.add(region);
            uncommittedNanos.computeIfAbsent(region, _ -> clock.monotonicNanos());
        } else {
            dirty.remove(region);
        }
    }

    /** The oldest region has gathered the most. A stream waits to fill its region and go as a bulk stripe. */
    void afterWrite() {
        if (dirtyBytes <= limitBytes * 3 / 4) {
            return;
        }
        filled = true;
        for (OpenRegion region : dirty) {
            if (region.isWorthFlushing()) {
                Long sinceNanos = region.isWorthRewriting() ? uncommittedNanos.remove(region) : null;
                if (sinceNanos == null) {
                    Futures.detach(region.flush(false), "write behind");
                } else {
                    commit(region, sinceNanos);
                }
                return;
            }
        }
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
        while (!uncommittedNanos.isEmpty() && uncommittedNanos.firstEntry().getValue() < before) {
            Map.Entry<OpenRegion, Long> oldest = uncommittedNanos.pollFirstEntry();
            commit(oldest.getKey(), oldest.getValue());
        }
    }

    private void adaptLimit() {
        if (isCommitOlderThan(OVERDUE)) {
            limitBytes = Math.max(LEAST_LIMIT_BYTES, limitBytes * 3 / 4);
        } else if (filled && !isCommitOlderThan(LATE)) {
            limitBytes = Math.min(MOST_LIMIT_BYTES, limitBytes * 5 / 4);
        } else if (bufferedBytes() == 0) {
            limitBytes = Math.min(limitBytes, FIRST_LIMIT_BYTES);
        }
        filled = false;
    }

    private void commit(OpenRegion region, long sinceNanos) {
        committingNanos.add(sinceNanos);
        Futures.detach(
                region.commit().whenComplete((_, failure) -> {
                    committingNanos.remove(sinceNanos);
                    if (failure != null) {
                        uncommittedNanos.putIfAbsent(region, clock.monotonicNanos());
                    }
                    relieve();
                }),
                "commit writes");
    }
}
