package org.curfs.protocol.chunk;

import java.util.BitSet;
import java.util.List;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Proof;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/**
 * A request to a disk's server to rebuild, repair or verify chunks of a stripe. The stripe must not change meanwhile:
 * its lanes are merged and closed, and the meta server opens none of them until the work has ended. If the stripe
 * changes all the same, the answer is {@link org.curfs.protocol.Fault#STALE}.
 */
public sealed interface RepairRequest<R> extends ChunkRequest<R> {
    /**
     * Rebuilds or copies a chunk onto this disk, durably, in place of whatever the disk has of the stripe. The disk
     * must not hold another chunk of the stripe in sync. Blocks that the sources cannot give are decoded from all the
     * other holders. Answers with the bytes stored.
     *
     * @param sources the chunk itself, to migrate it; or k others, to reconstruct it along that chain
     */
    record RebuildChunk(StripeLayout layout, int chunk, List<Integer> sources) implements RepairRequest<Long> {}

    /**
     * Repairs the corrupt blocks of this disk's chunk in place, by decoding them from the other disks. If the chunk is
     * missing or its header is damaged, the answer is {@link org.curfs.protocol.Fault#CORRUPT}, and it has to be
     * rebuilt.
     */
    record MendChunk(StripeLayout layout) implements RepairRequest<Mended> {}

    /**
     * Deletes this disk's leftover chunk of a stripe, which the layout of this epoch no longer places here. A copy made
     * since stays, so the order is harmless when it comes late, from a leader that has been replaced.
     */
    record DropStray(StripeId stripe, Epoch epoch) implements RepairRequest<Done> {}

    /**
     * Rewrites a chunk's header from memory, if it has become corrupt on disk since the file was opened. A scrub sends
     * it.
     */
    record MendHeader(StripeId stripe) implements RepairRequest<Done> {}

    /** The reply to {@link MendChunk}: how many corrupt blocks were repaired, and how many could not be decoded. */
    record Mended(int blocks, int unrecoverableBlocks) {}

    /** Reads every in-sync chunk, and checks the checksums and that parity matches data. Changes no block. */
    record ScrubStripe(StripeLayout layout) implements RepairRequest<Findings> {}

    /**
     * The chunks that a scrub of one stripe found unreachable, corrupt or out of date.
     *
     * @param unreachable their disks are gone
     * @param damaged some blocks are bad, and can be repaired in place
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
     * Asks one disk in a chain for its step of a pipelined rebuild, for one range of blocks. This disk holds
     * {@code sources.get(link)}: it adds its share of the wanted chunk to the sum that it gets from the link before it.
     */
    record Combine(StripeLayout layout, int wanted, List<Integer> sources, int link, int firstBlock, int blocks)
            implements RepairRequest<Share> {}

    /**
     * The reply to {@link Combine}: the partial sum of the rebuilt blocks, over the disks of the chain so far.
     *
     * @param bad the blocks, from the first of the packet, that some link could not read
     */
    record Share(byte[] bytes, BitSet bad, List<Progress> progress) {}
}
