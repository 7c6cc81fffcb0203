package org.curfs.meta.repair;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.curfs.meta.acpr.RepairPlan;
import org.curfs.meta.state.Upkeep;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Healing;

/**
 * The operations on one stripe: rebuilding or moving a chunk, repairing blocks, and scrubbing. {@link StripeQuiescer}
 * keeps writers out during each.
 */
final class StripeOperations {
    private final Ledger ledger;
    private final StripeQuiescer quiescer;
    private final FailurePredictor predictor;
    private final RepairQueue queue;
    private long migratedChunks;
    private long reconstructedChunks;
    private long mendedBlocks;

    StripeOperations(Ledger ledger, StripeQuiescer quiescer, FailurePredictor predictor, RepairQueue queue) {
        this.ledger = ledger;
        this.quiescer = quiescer;
        this.predictor = predictor;
        this.queue = queue;
    }

    Healing.Totals totals() {
        return new Healing.Totals(migratedChunks, reconstructedChunks, mendedBlocks);
    }

    /**
     * Rebuilds or moves a chunk. The new copy is durable before the layout names it, and the layout is durable before
     * the old copy is deleted.
     */
    CompletableFuture<Done> place(RepairPlan.Step step) {
        StripeId stripe = step.chunk().stripe();
        return scrubUnlessProven(stripe).thenCompose(_ -> {
            StripeLayout layout = ledger.state().findStripe(stripe);
            return layout != null
                            && layout.proof() == Proof.DISPUTED
                            && !predictor
                                    .view()
                                    .usable(layout)
                                    .isInSync(step.chunk().index())
                    ? Fault.CORRUPT.failed("The parity of stripe " + stripe + " contradicts its data.")
                    : rebuild(step);
        });
    }

    private CompletableFuture<Done> rebuild(RepairPlan.Step step) {
        int chunk = step.chunk().index();
        DiskId target = step.target();
        return inOwnEpoch(step.chunk().stripe(), layout -> {
            DiskId source = layout.disks().get(chunk);
            if (source.equals(target) ? layout.isInSync(chunk) : layout.disks().contains(target)) {
                return Fault.STALE.failed("Stripe " + layout.id() + " has changed since its repair was planned.");
            }
            List<Integer> sources = sources(predictor.view().usable(layout), step);
            CompletableFuture<Done> placed = quiescer.call(
                            target, new RepairRequest.RebuildChunk(layout, chunk, sources))
                    .exceptionallyCompose(failure -> fence(layout, failure))
                    .thenCompose(_ -> relayout(layout.with(chunk, target))
                            .exceptionallyCompose(Futures.failAfter(() -> Futures.settled(relayout(layout)))))
                    .thenApply(done -> {
                        migratedChunks += sources.contains(chunk) ? 1 : 0;
                        reconstructedChunks += sources.contains(chunk) ? 0 : 1;
                        queue.mended(layout.id(), source);
                        queue.mended(layout.id(), target);
                        return done;
                    });
            return Futures.settled(placed)
                    .thenCompose(_ -> deleteStrays(layout.id(), List.of(source, target)))
                    .thenCompose(_ -> placed);
        });
    }

    /** Fails with {@link Fault#CORRUPT} if some blocks are beyond repair. */
    CompletableFuture<Done> mend(StripeId stripe, DiskId disk) {
        return scrubUnlessProven(stripe)
                .thenCompose(_ -> quiescer.atRest(
                        stripe, layout -> layout.holdsInSync(disk) ? mend(layout, disk) : Futures.done()))
                .thenApply(done -> {
                    queue.mended(stripe, disk);
                    return done;
                });
    }

    /** Scrubs a stripe, and puts the damage that it finds in the repair queue. */
    CompletableFuture<RepairRequest.Findings> scrub(StripeId stripe) {
        return quiescer.atRest(stripe, layout -> {
            List<Integer> readable = chunksOf(predictor.view().usable(layout));
            if (readable.isEmpty()) {
                return Fault.UNAVAILABLE.failed("No holder of stripe " + stripe + " is online.");
            }
            return quiescer.call(layout.disks().get(readable.getFirst()), new RepairRequest.ScrubStripe(layout))
                    .thenCompose(found -> act(layout, found).thenApply(_ -> found));
        });
    }

    CompletableFuture<Done> dispute(StripeLayout layout) {
        if (layout.proof() != Proof.UNPROVEN) {
            return Futures.done();
        }
        return ledger.commitDurably(() -> new Upkeep.Dispute(layout.id())).thenApply(_ -> Done.DONE);
    }

    private CompletableFuture<Done> act(StripeLayout layout, RepairRequest.Findings found) {
        Consumer<Integer> damaged =
                chunk -> queue.damaged(layout.id(), layout.disks().get(chunk));
        found.damaged().forEach(damaged);
        if (!layout.isProven() && found.proof() == Proof.PROVEN) {
            return prove(layout, found);
        }
        return (found.proof() == Proof.DISPUTED ? dispute(layout) : Futures.done())
                .thenCompose(_ -> found.wrong().isEmpty() ? Futures.done() : disown(layout, found.wrong()))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        found.wrong().forEach(damaged);
                    }
                });
    }

    /**
     * Marks a stripe as proven. Wrong parity leaves the in-sync set, to be rebuilt, and so does the parity that could
     * not be checked.
     */
    private CompletableFuture<Done> prove(StripeLayout layout, RepairRequest.Findings found) {
        StripeLayout rest =
                layout.without(bitsOf(found.wrong()) | bitsOf(found.spoilt()) | bitsOf(found.unreachable()));
        return ledger.commitDurably(() -> new Upkeep.Prove(rest)).thenApply(_ -> blame(layout, found.wrong()));
    }

    /**
     * Scrubs a stripe whose parity is not yet verified. A repair could spread wrong parity, and a move would hide which
     * data is original, so both wait for this.
     */
    CompletableFuture<?> scrubUnlessProven(StripeId stripe) {
        StripeLayout layout = ledger.state().findStripe(stripe);
        return layout == null || layout.isProven() ? Futures.done() : scrub(stripe);
    }

    private CompletableFuture<Done> mend(StripeLayout layout, DiskId disk) {
        return quiescer.call(disk, new RepairRequest.MendChunk(layout))
                .thenApply(Optional::of)
                .exceptionallyCompose(
                        Futures.recover(Fault.CORRUPT, () -> CompletableFuture.completedFuture(Optional.empty())))
                .thenCompose(mended -> mended.isPresent()
                        ? count(layout, disk, mended.get())
                        : disown(layout, List.of(layout.disks().indexOf(disk))));
    }

    private CompletableFuture<Done> count(StripeLayout layout, DiskId disk, RepairRequest.Mended mended) {
        mendedBlocks += mended.blocks();
        predictor.countErrors(disk, 0, mended.blocks());
        return mended.unrecoverableBlocks() == 0
                ? Futures.done()
                : Fault.CORRUPT.failed("Some blocks of stripe " + layout.id() + " are bad on too many disks.");
    }

    /** Takes chunks out of the in-sync set, so that they are rebuilt; but only if the others can do that now. */
    private CompletableFuture<Done> disown(StripeLayout layout, List<Integer> chunks) {
        StripeLayout rest = layout.without(bitsOf(chunks));
        // A chunk on a disk that is catching up counts only once it has passed its check. The newer copy of that disk
        // may yet be connected, and its chunk must then still be in sync.
        List<DiskId> doubted = queue.damagedDisks(layout.id());
        int unchecked = DiskView.chunksOn(
                rest,
                disk -> doubted.contains(disk)
                        && ledger.state().generation(disk).isCatchingUp());
        if (predictor.view().usable(rest.without(unchecked)).inSyncCount()
                < layout.code().k()) {
            return Fault.CORRUPT.failed("Too few chunks of stripe " + layout.id() + " are left to rebuild the others.");
        }
        return relayout(rest).thenApply(_ -> blame(layout, chunks));
    }

    /** Counts an error for the disk of each of these chunks, which have left the in-sync set. */
    private Done blame(StripeLayout layout, List<Integer> chunks) {
        chunks.forEach(chunk -> predictor.countErrors(layout.disks().get(chunk), 0, 1));
        queue.reconsider(layout.id());
        return Done.DONE;
    }

    /** The planned sources if they can still be read: a disk may have died, or a lane may have left it out. */
    private static List<Integer> sources(StripeLayout usable, RepairPlan.Step step) {
        int wanted = step.chunk().index();
        List<Integer> planned = switch (step) {
            case RepairPlan.Migration _ -> List.of(wanted);
            case RepairPlan.Reconstruction r ->
                r.chain().stream().map(RepairPlan.Helper::index).toList();
        };
        if (!usable.isProven() && usable.isInSync(wanted)) {
            return List.of(wanted);
        }
        if (planned.stream().allMatch(usable::isInSync)) {
            return planned;
        }
        if (usable.inSyncCount() < usable.code().k()) {
            throw Fault.UNAVAILABLE.because("Too few holders of stripe " + usable.id() + " are online.");
        }
        return usable.isInSync(wanted)
                ? List.of(wanted)
                : chunksOf(usable).subList(0, usable.code().k());
    }

    /**
     * Raises the stripe's epoch if a rebuild gave no answer. That rebuild may still finish, and must not overwrite a
     * later one.
     */
    private CompletableFuture<Long> fence(StripeLayout layout, Throwable failure) {
        return Futures.settled(Fault.of(failure) == Fault.UNAVAILABLE ? relayout(layout) : Futures.done())
                .thenCompose(_ -> CompletableFuture.failedFuture(failure));
    }

    /**
     * Deletes the chunk from each of these disks that the layout does not name. It reads the durable layout, since a
     * commit that failed may have taken effect. A disk that misses this collects the garbage at its next start.
     */
    private CompletableFuture<Done> deleteStrays(StripeId stripe, List<DiskId> disks) {
        Function<DiskId, CompletableFuture<?>> delete = disk -> ledger.durableLayout(stripe)
                .thenCompose(layout -> layout.disks().contains(disk)
                        ? Futures.done()
                        : quiescer.call(disk, new RepairRequest.DropStray(stripe, layout.epoch())))
                .exceptionallyCompose(Futures.recover(
                        Fault.NOT_FOUND, () -> quiescer.call(disk, new ChunkRequest.DeleteChunks(List.of(stripe)))));
        return Futures.settled(Futures.forEach(disks, disks.size(), delete));
    }

    /**
     * Does work on a quiesced stripe, under a new epoch if the pool can have other leaders. A rebuild that an earlier
     * leader ordered may still arrive, and must find this leader's copy newer than its own. A stripe that is not proven
     * gets a new epoch too, so that a later scrub can tell from the chunk's header that it is not an original.
     */
    private CompletableFuture<Done> inOwnEpoch(StripeId stripe, Function<StripeLayout, CompletableFuture<Done>> work) {
        return quiescer.atRest(
                stripe,
                layout -> ledger.isReplicated() || !layout.isProven()
                        ? ledger.commitDurably(() -> new Upkeep.Relayout(layout))
                                .thenCompose(renewed -> work.apply((StripeLayout) renewed))
                        : work.apply(layout));
    }

    private CompletableFuture<Done> relayout(StripeLayout layout) {
        return ledger.commitDurably(() -> new Upkeep.Relayout(layout)).thenApply(_ -> Done.DONE);
    }

    private static int bitsOf(List<Integer> chunks) {
        return chunks.stream().mapToInt(chunk -> 1 << chunk).sum();
    }

    private static List<Integer> chunksOf(StripeLayout layout) {
        return IntStream.range(0, layout.code().width())
                .filter(layout::isInSync)
                .boxed()
                .toList();
    }
}
