package org.curfs.chunk.repair;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.chunk.store.Blocks;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.Progress;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.HealingRequest;
import org.jspecify.annotations.Nullable;

/**
 * Computes blocks of a lost or corrupt chunk from the stripe's other chunks (rule 8). It fetches from the other holders
 * until it has enough that agree. For a stripe whose parity is not proven, it fetches one chunk more, to check the
 * others by.
 */
@Internal
public final class ChunkDecoder {
    private static final int MAX_ALIGNMENTS = 10;

    /**
     * The decoded blocks of a chunk, as parity encodes them: without the writes that are not merged yet.
     *
     * @param inputs what they were solved from
     */
    public record Base(byte[] bytes, DecodeInputs inputs) {}

    private final Transport transport;

    public ChunkDecoder(Transport transport) {
        this.transport = transport;
    }

    /** Only the wanted blocks of the run are sure to be right. */
    public CompletableFuture<Base> decode(StripeLayout layout, int chunk, Blocks.Run run, BitSet wanted) {
        return new Attempt(layout, chunk, run, wanted, null).start(List.of(), 0);
    }

    /** The same, from holders that have first executed these positions of the lanes, which must be committed. */
    public CompletableFuture<Base> decode(
            StripeLayout layout, int chunk, Blocks.Run run, BitSet wanted, List<Long> atLeast) {
        return new Attempt(layout, chunk, run, wanted, null).start(atLeast, 0);
    }

    /** Decodes a whole run, and asks a disk that is busy with other reads only if the others do not suffice. */
    public CompletableFuture<Base> decodeSparing(DiskId busy, StripeLayout layout, int chunk, Blocks.Run run) {
        BitSet all = new BitSet();
        all.set(run.first(), run.end());
        return new Attempt(layout, chunk, run, all, busy).start(List.of(), 0);
    }

    private final class Attempt {
        private final StripeLayout layout;
        private final int chunk;
        private final Blocks.Run run;
        private final BitSet wanted;
        private final @Nullable DiskId busy;

        Attempt(StripeLayout layout, int chunk, Blocks.Run run, BitSet wanted, @Nullable DiskId busy) {
            this.busy = busy;
            this.layout = layout;
            this.chunk = chunk;
            this.run = run;
            this.wanted = wanted;
        }

        CompletableFuture<Base> start(List<Long> atLeast, int alignments) {
            Deque<Integer> unasked = new ArrayDeque<>();
            IntStream.range(0, layout.code().width())
                    .filter(i -> i != chunk && layout.isInSync(i))
                    .boxed()
                    .sorted(Comparator.comparing(i -> layout.disks().get(i).equals(busy)))
                    .forEach(unasked::add);
            if (layout.isInSync(chunk)) {
                // Its own holder may still have the very blocks that the others lack.
                unasked.add(chunk);
            }
            return gather(new DecodeInputs(layout.code(), run), unasked, atLeast)
                    .thenCompose(inputs -> {
                        if (inputs.shortfall(wanted, 0) > 0) {
                            return Fault.CORRUPT.failed("Fewer than "
                                    + layout.code().k() + " chunks of stripe " + layout.id() + " are readable.");
                        }
                        if (inputs.agree()) {
                            return solve(inputs);
                        }
                        return alignments < MAX_ALIGNMENTS
                                ? start(inputs.newest(Progress::absorbed), alignments + 1)
                                : Fault.STALE.failed("The holders of stripe " + layout.id() + " do not agree.");
                    });
        }

        private CompletableFuture<Base> solve(DecodeInputs inputs) {
            if (layout.isProven() || !inputs.contradict(chunk, wanted, layout.proof())) {
                return CompletableFuture.completedFuture(new Base(inputs.solve(chunk, wanted), inputs));
            }
            if (layout.proof() == Proof.UNPROVEN) {
                Futures.detach(
                        transport.call(new HealingRequest.ReportContradiction(layout.id())), "report a contradiction");
            }
            return Fault.CORRUPT.failed("The parity of stripe " + layout.id() + " contradicts its data.");
        }

        /** Asks only as many holders as are needed, all at once, and more if some cannot help. */
        private CompletableFuture<DecodeInputs> gather(
                DecodeInputs inputs, Deque<Integer> unasked, List<Long> atLeast) {
            int needed = Math.min(inputs.shortfall(wanted, layout.isProven() ? 0 : 1), unasked.size());
            if (needed == 0) {
                return CompletableFuture.completedFuture(inputs);
            }
            List<CompletableFuture<Done>> asked = new ArrayList<>();
            for (int i = 0; i < needed; i++) {
                asked.add(Futures.settled(fetchInto(inputs, unasked.remove(), atLeast)));
            }
            return Futures.all(asked).thenCompose(_ -> gather(inputs, unasked, atLeast));
        }

        private CompletableFuture<?> fetchInto(DecodeInputs inputs, int source, List<Long> atLeast) {
            var fetch = new ChunkRequest.Fetch(layout.id(), run.first(), run.count(), atLeast);
            return transport.call(layout.disks().get(source), fetch).thenAccept(snapshot -> {
                if (snapshot.chunk() == source) {
                    inputs.add(snapshot);
                }
            });
        }
    }
}
