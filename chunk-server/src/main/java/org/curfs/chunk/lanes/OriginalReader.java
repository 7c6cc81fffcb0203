package org.curfs.chunk.lanes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.repair.ChunkDecoder;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkFile;
import org.curfs.common.Internal;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.loop.Futures;

/**
 * Reads or decodes the old contents of overwritten blocks, which are needed to update parity (rule 3). These
 * "originals" are the bytes that parity still encodes. It runs on the lane's leader.
 */
@Internal
public final class OriginalReader {
    private final DiskContext context;
    private final ChunkDecoder decoder;

    public OriginalReader(DiskContext context, ChunkDecoder decoder) {
        this.context = context;
        this.decoder = decoder;
    }

    /** The blocks must be unmarked, and every member must have executed the lane's last MERGE. */
    CompletableFuture<List<LaneRecord>> find(StripeLayout layout, int lane, BitSet blocks) {
        List<LaneRecord> records = new ArrayList<>();
        CompletableFuture<BitSet> unread = layout.disks().get(lane).equals(context.id())
                ? context.read(layout.id(), chunk -> read(chunk, blocks, records))
                : CompletableFuture.completedFuture(blocks);
        return unread.thenCompose(
                        rest -> Futures.forEach(spans(rest), 4, span -> decode(layout, lane, span, rest, records)))
                .thenApply(_ -> records);
    }

    /** Adds the originals that it can read to the records, and returns the blocks that are corrupt. */
    private BitSet read(ChunkFile chunk, BitSet blocks, List<LaneRecord> records) {
        BitSet corrupt = new BitSet();
        chunk.prefetch(blocks);
        for (Blocks.Run run : Blocks.runs(blocks, context.geometry().blocksPerCell())) {
            ChunkFile.Contents contents = chunk.read(run.first(), run.count());
            BitSet good = new BitSet();
            for (int i = 0; i < run.count(); i++) {
                (contents.bad().get(i) ? corrupt : good).set(run.first() + i);
            }
            toRecords(contents.bytes(), run.first(), good, records);
        }
        return corrupt;
    }

    private CompletableFuture<?> decode(
            StripeLayout layout, int lane, Blocks.Run span, BitSet blocks, List<LaneRecord> records) {
        BitSet wanted = blocks.get(0, span.end());
        wanted.clear(0, span.first());
        return decoder.decode(layout, lane, span, wanted)
                .thenAccept(base -> toRecords(base.bytes(), span.first(), wanted, records));
    }

    /** Blocks that lie close are decoded together: a request to k holders costs more than a few blocks do. */
    private List<Blocks.Run> spans(BitSet blocks) {
        int longest = 4 * context.geometry().blocksPerCell();
        List<Blocks.Run> spans = new ArrayList<>();
        for (int first = blocks.nextSetBit(0); first >= 0; first = blocks.nextSetBit(first + longest)) {
            spans.add(new Blocks.Run(first, blocks.previousSetBit(first + longest - 1) + 1 - first));
        }
        return spans;
    }

    private void toRecords(byte[] bytes, int firstBlock, BitSet blocks, List<LaneRecord> records) {
        BitSet holes = new BitSet();
        blocks.stream()
                .filter(block -> Blocks.isZero(bytes, (block - firstBlock) * Blocks.BYTES))
                .forEach(holes::set);
        Blocks.runs(holes).forEach(run -> records.add(new LaneRecord.Original(run.first(), run.count(), true, null)));
        BitSet filled = (BitSet) blocks.clone();
        filled.andNot(holes);
        for (Blocks.Run run : Blocks.runs(filled, context.geometry().blocksPerCell())) {
            int from = (run.first() - firstBlock) * Blocks.BYTES;
            int length = run.count() * Blocks.BYTES;
            byte[] own = length == bytes.length ? bytes : Arrays.copyOfRange(bytes, from, from + length);
            records.add(new LaneRecord.Original(run.first(), run.count(), false, own));
        }
        context.disk().originalReadBytes.addAndGet((long) filled.cardinality() * Blocks.BYTES);
    }
}
