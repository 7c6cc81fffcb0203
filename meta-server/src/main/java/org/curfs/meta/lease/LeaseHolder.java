package org.curfs.meta.lease;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Lease;
import org.curfs.protocol.meta.LeaseRequest.Renewal;

/**
 * The leading meta server's record of one client session, with the long poll through which the client hears of recalls.
 */
final class LeaseHolder {
    private static final Duration POLL = Duration.ofSeconds(1);

    long heardNanos;
    boolean restored;
    boolean lapsed;

    private final Map<InodeId, Lease> recalls = new LinkedHashMap<>();
    private CompletableFuture<Done> news = new CompletableFuture<>();

    LeaseHolder(long nowNanos) {
        heardNanos = nowNanos;
    }

    void recall(Lease kept) {
        if (!kept.equals(recalls.put(kept.inode(), kept))) {
            news.complete(Done.DONE);
        }
    }

    /** Ends when there is something new to tell, or it is time to answer anyway. */
    CompletableFuture<Done> awaitNews(Clock clock) {
        CompletableFuture<Done> awaited = news;
        if (!restored) {
            return Futures.done();
        }
        clock.schedule(POLL, () -> awaited.complete(Done.DONE));
        return awaited;
    }

    Renewal renewal(Predicate<Lease> stillDue) {
        if (news.isDone()) {
            news = new CompletableFuture<>();
        }
        recalls.values().removeIf(stillDue.negate());
        return new Renewal(restored, List.copyOf(recalls.values()));
    }
}
