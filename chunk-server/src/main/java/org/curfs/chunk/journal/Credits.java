package org.curfs.chunk.journal;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.Headroom;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.loop.Futures;

/**
 * The journal space that this disk has reserved on each disk that it replicates writes to. It reserves a little ahead,
 * so that few writes must wait for {@link Admission}.
 */
@Internal
public final class Credits {
    private static final long SHELF_LIFE_NANOS = Admission.GRANT_LIFE.toNanos() / 2;

    private static final class Stock {
        long bytes;
        long boughtNanos;
        boolean buying;
        Headroom headroom = Headroom.AMPLE;
        long heardNanos;
    }

    private final DiskContext context;
    private final Map<DiskId, Stock> stocks = new HashMap<>();

    public Credits(DiskContext context) {
        this.context = context;
    }

    /** The most that one step of a write may ask for. */
    public long largestStepBytes() {
        return context.journalBytes() / 32;
    }

    public static long costOf(LaneRecord.Update update) {
        int blocks = Geometry.blocksTouched(update.offset(), update.length()).cardinality();
        return (update.bytes() == null ? 0 : update.length())
                + (long) blocks * Blocks.BYTES
                + 2 * Journal.OVERHEAD_BYTES;
    }

    /**
     * The least headroom that any of these disks last reported. An old report of none counts as low, so that writes try
     * again.
     */
    public Headroom headroom(List<DiskId> members) {
        Headroom least = Headroom.AMPLE;
        for (DiskId member : members) {
            Stock stock = stocks.get(member);
            if (stock != null && stock.headroom != Headroom.AMPLE && least != Headroom.NONE) {
                least = context.nowNanos() - stock.heardNanos < SHELF_LIFE_NANOS ? stock.headroom : Headroom.LOW;
            }
        }
        return least;
    }

    public CompletableFuture<Done> take(List<DiskId> members, long bytes) {
        Invariant.check(bytes >= 0, "a write costs no less than nothing");
        List<CompletableFuture<Done>> pending = new ArrayList<>();
        for (DiskId member : members) {
            Stock stock = stocks.computeIfAbsent(member, _ -> new Stock());
            if (context.nowNanos() - stock.boughtNanos > SHELF_LIFE_NANOS) {
                stock.bytes = 0;
            }
            if (stock.bytes >= bytes) {
                stock.bytes -= bytes;
            } else {
                pending.add(buy(member, stock, bytes));
            }
            Invariant.check(stock.bytes >= 0, "credits are never negative, as those with disk {} are", member);
        }
        return Futures.all(pending);
    }

    private CompletableFuture<Done> buy(DiskId member, Stock stock, long bytes) {
        long lacking = bytes - stock.bytes;
        long spare = stock.buying ? 0 : context.journalBytes() / 512;
        stock.bytes = 0;
        stock.buying |= spare > 0;
        return context.transport()
                .call(member, new ChunkRequest.Admit(context.id(), lacking + spare))
                .thenApply(headroom -> {
                    stock.headroom = headroom;
                    stock.heardNanos = context.nowNanos();
                    return Done.DONE;
                })
                .whenComplete((_, failure) -> {
                    if (spare > 0) {
                        stock.buying = false;
                        stock.bytes = failure == null ? spare : 0;
                        stock.boughtNanos = context.nowNanos();
                    }
                });
    }
}
