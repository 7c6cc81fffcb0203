package org.curfs.protocol.chunk;

import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.curfs.protocol.Fault;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Routes a request about a data chunk to the first disk that can serve it: the chunk's own, or else one with parity. It
 * caches the layouts of stripes, and retries when one has changed.
 */
public final class LaneRouter {
    private static final int CACHED_LAYOUTS = 16_384;
    private static final int MAX_ROUNDS = 40;

    private final Transport transport;
    private final Clock clock;
    private final LinkedHashMap<StripeId, StripeLayout> layouts = new LinkedHashMap<>(16, 0.75f, true);

    /** The stripes whose layouts {@link #doubt} has refreshed in the current second. */
    private final Set<StripeId> doubted = new HashSet<>();

    private long doubtedSecond;

    public LaneRouter(Transport transport, Clock clock) {
        this.transport = transport;
        this.clock = clock;
    }

    public CompletableFuture<StripeLayout> layout(StripeId stripe) {
        StripeLayout known = layouts.get(stripe);
        return known == null ? refresh(stripe) : CompletableFuture.completedFuture(known);
    }

    public CompletableFuture<StripeLayout> refresh(StripeId stripe) {
        return transport.call(new StripeRequest.GetStripe(stripe)).thenApply(this::learn);
    }

    /** Keeps the newer of this layout and the one known, and answers with it. */
    public StripeLayout learn(StripeLayout layout) {
        StripeLayout newest =
                layouts.merge(layout.id(), layout, (known, _) -> supersedes(layout, known) ? layout : known);
        if (layouts.size() > CACHED_LAYOUTS) {
            layouts.pollFirstEntry();
        }
        return newest;
    }

    /** Whether a layout is newer than the known one. A stripe can become disputed without a new epoch. */
    private static boolean supersedes(StripeLayout layout, StripeLayout known) {
        return known.epoch().isBefore(layout.epoch())
                || (known.epoch().equals(layout.epoch()) && layout.proof() == Proof.DISPUTED);
    }

    /**
     * A holder does not know that it has left the in-sync set. Reads are right all the same, because each write
     * teaches this router the layout that it was made under.
     */
    public CompletableFuture<byte[]> read(LaneId lane, int offset, int length) {
        return send(lane, layout -> new ChunkRequest.Read(layout, lane.index(), offset, length));
    }

    /**
     * A write may be appended twice, so its sender must not overlap it with another until it has ended. The answer is
     * the layout of the leader that took it, even if a newer one is known.
     */
    public CompletableFuture<StripeLayout> write(ChunkRequest.Write write) {
        return send(write.lane(), _ -> write).thenApply(layout -> {
            learn(layout);
            return layout;
        });
    }

    public CompletableFuture<StripeLayout> settle(LaneId lane, ChunkRequest.Goal goal) {
        return send(lane, _ -> new ChunkRequest.Settle(lane, goal)).thenApply(this::learn);
    }

    private <R> CompletableFuture<R> send(LaneId lane, Function<StripeLayout, ChunkRequest<R>> request) {
        return layout(lane.stripe()).thenCompose(layout -> new Delivery<>(lane, request).from(layout, 0));
    }

    /**
     * Refreshes a layout, at most once a second. If a parity holder serves a lane, the data chunk may have been rebuilt
     * or moved since, and nobody tells a reader of that.
     */
    private void doubt(StripeId stripe) {
        long second = TimeUnit.NANOSECONDS.toSeconds(clock.monotonicNanos());
        if (second != doubtedSecond) {
            doubtedSecond = second;
            doubted.clear();
        }
        if (doubted.add(stripe)) {
            Futures.detach(refresh(stripe), "refresh a layout");
        }
    }

    private final class Delivery<R> {
        private final LaneId lane;
        private final Function<StripeLayout, ChunkRequest<R>> request;
        private int round;
        private String lastProblem = "it has no member in sync";

        Delivery(LaneId lane, Function<StripeLayout, ChunkRequest<R>> request) {
            this.lane = lane;
            this.request = request;
        }

        CompletableFuture<R> from(StripeLayout layout, int member) {
            List<Integer> members = layout.members(lane.index());
            if (member == members.size()) {
                return refresh(lane.stripe()).thenCompose(fresh -> hasSameMembers(fresh, layout) ? giveUp() : again());
            }
            if (members.get(member) != lane.index()) {
                doubt(lane.stripe());
            }
            return transport
                    .call(layout.disks().get(members.get(member)), request.apply(layout))
                    .exceptionallyCompose(failure -> {
                        lastProblem = String.valueOf(Futures.cause(failure).getMessage());
                        return switch (Fault.of(failure)) {
                            case UNAVAILABLE, CORRUPT -> from(layout, member + 1);
                            case STALE -> again();
                            default -> CompletableFuture.failedFuture(failure);
                        };
                    });
        }

        private CompletableFuture<R> again() {
            if (++round > MAX_ROUNDS) {
                return giveUp();
            }
            return clock.sleep(Duration.ofMillis((long) (round - 1) * (round - 1)))
                    .thenCompose(_ -> refresh(lane.stripe()))
                    .thenCompose(layout -> from(layout, 0));
        }

        private CompletableFuture<R> giveUp() {
            return Fault.IO.failed("Lane " + lane + " is out of reach: " + lastProblem);
        }

        private static boolean hasSameMembers(StripeLayout one, StripeLayout other) {
            return one.inSync() == other.inSync() && one.disks().equals(other.disks());
        }
    }
}
