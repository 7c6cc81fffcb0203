package org.curfs.protocol.chunk;

import java.util.BitSet;
import java.util.List;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/**
 * Work on a stripe that holds still: its lanes are merged and closed, and the meta server opens none of them until
 * the work has ended. A stripe that turns out not to hold still is {@link Fault#STALE}.
 */
public sealed interface RepairRequest<R> extends ChunkRequest<R> {
    /**
     * Makes this disk a durable copy of a chunk, in place of whatever it has of the stripe. It must not hold another
     * chunk of it in sync. Blocks that the sources cannot give are decoded from all the other holders. Answers with the bytes stored.
     *
     * @param sources the chunk itself, to migrate it; or k others, to reconstruct it along that chain
     *
     */
    record RebuildChunk(StripeLayout layout, int chunk, List<Integer> sources) implements RepairRequest<Long> {}

    /**
     * Rewrites the bad blocks of this disk's chunk from the other holders. If the chunk is missing or its header is
     * damaged, the answer is {@link Fault#CORRUPT}, and it has to be rebuilt.
     */
    record MendChunk(StripeLayout layout) implements RepairRequest<Mended> {}

    /**
     * Deletes this disk's chunk, which the layout of this epoch does not name. A copy made since stays, so the order
     * is harmless when it comes late, from a leader that has been replaced.
     */
    record DropStray(StripeId stripe, Epoch epoch) implements RepairRequest<Done> {}

    /** From a scrub: writes this chunk's header again from memory, if it has rotted since its file was opened. */
    record MendHeader(StripeId stripe) implements RepairRequest<Done> {}

    /** How many bad blocks were rewritten, and how many too few holders have. */
    record Mended(int blocks, int unrecoverableBlocks) {}

    /** Reads every in-sync chunk, and checks the checksums and that parity matches data. Changes no block. */
    record ScrubStripe(StripeLayout layout) implements RepairRequest<Findings> {}

    /**
     * What a scrub found, as lists of chunks.
     *
     * @param unreachable their disks are gone
     * @param damaged some blocks are bad, and can be mended
     * @param wrong missing, out of date, or parity that does not match: they must leave the in-sync set
     * @param spoilt parity of the first release that must leave it too, through no fault of its drive
     * @param proof what the stripe is once the wrong and the spoilt have left
     */
    record Findings(
            long bytesRead,
            List<Integer> unreachable,
            List<Integer> damaged,
            List<Integer> wrong,
            List<Integer> spoilt,
            Proof proof) {
        /** Of a stripe that is proven. */
        public Findings(long bytesRead, List<Integer> unreachable, List<Integer> damaged, List<Integer> wrong) {
            this(bytesRead, unreachable, damaged, wrong, List.of(), Proof.PROVEN);
        }
    }

    /**
     * One packet of a pipelined reconstruction. This disk holds {@code sources.get(link)}: it adds its share of the
     * wanted chunk to the sum that it gets from the link before it.
     */
    record Combine(StripeLayout layout, int wanted, List<Integer> sources, int link, int firstBlock, int blocks)
            implements RepairRequest<Share> {}

    /**
     * A partial sum.
     *
     * @param bad the blocks, from the first of the packet, that some link could not read
     */
    record Share(byte[] bytes, BitSet bad, List<Progress> progress) {}
}
