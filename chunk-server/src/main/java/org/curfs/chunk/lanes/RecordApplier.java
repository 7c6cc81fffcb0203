package org.curfs.chunk.lanes;

import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;
import org.curfs.chunk.journal.Journal;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.store.BlockImage;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkEdit;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.chunk.store.ChunkHeader.ExtentEntry;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.chunk.Patch;
import org.curfs.protocol.chunk.Progress;

/** Computes the new contents of a data or parity chunk from the committed records of a write log. It may block. */
final class RecordApplier {
    private final ChunkEdit edit;
    private final ChunkHeader header;
    private final Journal journal;
    private final int lane;

    private RecordApplier(ChunkEdit edit, Journal journal, int lane) {
        this.edit = edit;
        this.header = edit.header();
        this.journal = journal;
        this.lane = lane;
    }

    /** Folds records that end with a boundary, one boundary at a time: nothing coalesces across one (rule 5). */
    static void apply(ChunkEdit edit, Journal journal, int lane, List<JournalEntry> log) throws IOException {
        RecordApplier applier = new RecordApplier(edit, journal, lane);
        int start = 0;
        for (int i = 0; i < log.size(); i++) {
            if (log.get(i).isBoundary()) {
                applier.round(log.subList(start, i), log.get(i));
                start = i + 1;
            }
        }
    }

    /** The blocks that applying a log is likely to read from the chunk. */
    static BitSet blocksRead(ChunkHeader header, int lane, List<JournalEntry> log) {
        BitSet blocks = new BitSet();
        if (!header.isData() && log.stream().anyMatch(record -> record.kind() == JournalEntry.Kind.MERGE)) {
            log.stream()
                    .filter(record -> record.kind() == JournalEntry.Kind.ORIGINAL)
                    .forEach(record -> blocks.set(record.firstBlock(), record.endBlock()));
            for (int entry = 0; entry < header.extent.size(); entry++) {
                if (header.extent.get(entry).lane() == lane) {
                    blocks.set(header.extent.get(entry).block());
                    blocks.set(header.originalBlock(entry), header.newestBlock(entry) + 1);
                }
            }
        }
        return blocks;
    }

    private void round(List<JournalEntry> records, JournalEntry boundary) throws IOException {
        boolean merge = boundary.kind() == JournalEntry.Kind.MERGE;
        if (header.isData()) {
            foldData(records, merge);
        } else {
            foldParity(records, merge);
        }
        long merged = merge ? boundary.position() : header.progress.get(lane).merged();
        header.progress.set(lane, new Progress(merged, boundary.position(), boundary.epoch()));
    }

    private void foldData(List<JournalEntry> records, boolean merge) throws IOException {
        for (JournalEntry record : records) {
            if (record.kind() == JournalEntry.Kind.ORIGINAL) {
                header.marks.set(record.firstBlock(), record.endBlock());
            }
        }
        layUpdates(records, block -> {
            requireOriginal(header.marks.get(block), block);
            return block;
        });
        if (merge) {
            header.marks.clear();
        }
    }

    /**
     * Both schemes take the same steps. The originals and newest bytes go into extent entries, and a MERGE then
     * folds and frees those, so that under OFL they never reach the disk.
     */
    private void foldParity(List<JournalEntry> records, boolean merge) throws IOException {
        Map<Integer, Integer> entries = new TreeMap<>();
        for (int entry = 0; entry < header.extent.size(); entry++) {
            if (header.extent.get(entry).lane() == lane) {
                entries.put(header.extent.get(entry).block(), entry);
            }
        }
        for (JournalEntry record : records) {
            if (record.kind() == JournalEntry.Kind.ORIGINAL) {
                enterOriginals(record, entries);
            }
        }
        layUpdates(records, block -> {
            requireOriginal(entries.containsKey(block), block);
            return header.newestBlock(entries.getOrDefault(block, 0));
        });
        if (merge) {
            entries.forEach(this::foldEntry);
        }
    }

    private void enterOriginals(JournalEntry record, Map<Integer, Integer> entries) throws IOException {
        Patch original = journal.payload(record);
        for (int block = record.firstBlock(); block < record.endBlock(); block++) {
            int entry = edit.newExtentEntry(new ExtentEntry(lane, block));
            if (entries.put(block, entry) != null) {
                throw new IllegalStateException(
                        "Block " + block + " of stripe " + header.stripe + " has two originals.");
            }
            BlockImage image = BlockImage.within(original, sourceOf(record), block);
            edit.putImage(header.originalBlock(entry), image);
            edit.putImage(header.newestBlock(entry), image);
        }
    }

    /** Eq. 4 of CURM: p = p0 + λ(d - d0). */
    private void foldEntry(int block, int entry) {
        BlockImage original = edit.get(header.originalBlock(entry));
        BlockImage newest = edit.get(header.newestBlock(entry));
        edit.freeExtentEntry(entry);
        if (original != null && newest != null && original.hasSameBytes(newest)) {
            return;
        }
        byte[] parity = edit.copy(block);
        if (original == null || newest == null || parity == null) {
            edit.put(block, null);
            return;
        }
        ReedSolomon.of(header.code.k(), header.code.m())
                .update(
                        header.chunk - header.code.k(),
                        lane,
                        original.array(),
                        original.start(),
                        newest.array(),
                        newest.start(),
                        parity,
                        0,
                        Blocks.BYTES);
        edit.put(block, parity);
    }

    /** Lays each update over the block of the file that stands for its block of the lane. */
    private void layUpdates(List<JournalEntry> records, IntUnaryOperator placeOf) throws IOException {
        for (JournalEntry update : JournalEntry.visibleUpdates(records, 0, header.blocks)) {
            Patch patch = journal.payload(update);
            BitSet whole = Blocks.covered(update.offset(), update.length());
            for (int block = update.firstBlock(); block < update.endBlock(); block++) {
                int place = placeOf.applyAsInt(block);
                if (whole.get(block)) {
                    edit.putImage(place, BlockImage.within(patch, sourceOf(update), block));
                    continue;
                }
                byte[] bytes = edit.copy(place);
                if (bytes != null) {
                    Blocks.lay(patch, bytes, block * Blocks.BYTES);
                }
                edit.put(place, bytes);
            }
        }
    }

    private BlockImage.Source sourceOf(JournalEntry record) {
        return new BlockImage.Source(lane, record.position());
    }

    private void requireOriginal(boolean present, int block) {
        if (!present) {
            throw new IllegalStateException("Block " + block + " of stripe " + header.stripe + " lacks its original.");
        }
    }
}
