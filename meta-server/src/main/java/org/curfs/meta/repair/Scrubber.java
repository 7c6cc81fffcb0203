package org.curfs.meta.repair;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.state.StripeSet;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.Healing;

/** Checks every stripe that existed when it was started. */
final class Scrubber {
    private static final int AT_ONCE = 16;

    private final MetaState state;
    private final Pace pace;
    private final StripeWork work;
    private final StripeSet waiting = new StripeSet();
    private long total;
    private long left;
    private long skipped;
    private long faultyChunks;

    Scrubber(MetaState state, Pace pace, StripeWork work) {
        this.state = state;
        this.pace = pace;
        this.work = work;
    }

    void start() {
        if (left == 0) {
            waiting.addAll(state.census().stripes());
            total = waiting.size();
            left = total;
            skipped = 0;
            faultyChunks = 0;
        }
    }

    Healing.Scrubbed progress() {
        return new Healing.Scrubbed(total, left, skipped, faultyChunks);
    }

    boolean hasWork() {
        return left > 0;
    }

    CompletableFuture<Done> step(BooleanSupplier wanted) {
        Set<StripeId> batch = new LinkedHashSet<>(waiting.take(AT_ONCE));
        return pace.each(
                        List.copyOf(batch),
                        wanted,
                        stripe -> work.scrub(stripe).handle((found, failure) -> {
                            if (failure == null) {
                                faultyChunks +=
                                        found.damaged().size() + found.wrong().size();
                            } else if (Fault.of(failure) != Fault.NOT_FOUND) {
                                skipped++;
                            }
                            left--;
                            return batch.remove(stripe);
                        }))
                .whenComplete((_, _) -> batch.forEach(waiting::add));
    }
}
