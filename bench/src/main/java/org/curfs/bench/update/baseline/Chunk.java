package org.curfs.bench.update.baseline;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.disk.DiskFile;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/** What a node keeps in memory of one chunk. Its value is that of the file, with the logged entries applied. */
final class Chunk {
    final int stripe;
    final boolean isParity;
    final int index;
    final DiskFile file;

    /** In the order of the log. */
    final List<Entry> entries = new ArrayList<>();

    /** For each lane, the blocks whose originals this parity holder has, or is due, since it last began to merge. */
    final List<BitSet> labels;

    /** For each lane, ends when all records of the updates so far are durable on all its members. */
    final List<CompletableFuture<Done>> finished;

    Header header;

    /** The last update whose write in place has been queued. */
    long placing;

    /** The last update that is in the file, though perhaps not durably. */
    long placed;

    Chunk(int stripe, int index, DiskFile file, Header header) {
        int lanes = header.applied().length;
        this.stripe = stripe;
        this.index = index;
        this.isParity = index >= lanes;
        this.file = file;
        this.header = header;
        labels = Stream.generate(BitSet::new).limit(lanes).toList();
        finished = new ArrayList<>(Collections.nCopies(lanes, Futures.done()));
    }

    long lastSerial(int lane) {
        for (Entry entry : entries.reversed()) {
            if (entry.lane() == lane && entry.kind() != Entry.Kind.ORIGINAL) {
                return Math.max(entry.serial(), header.applied()[lane]);
            }
        }
        return header.applied()[lane];
    }

    List<Entry> entriesUpTo(long[] serials) {
        return entries.stream()
                .filter(entry -> entry.serial() <= serials[entry.lane()])
                .toList();
    }

    /** The updates whose originals have not come. */
    List<Entry> awaitingOriginals() {
        Set<Entry.Update> served = entries.stream()
                .filter(entry -> entry.kind() == Entry.Kind.ORIGINAL)
                .map(Entry::update)
                .collect(Collectors.toSet());
        return entries.stream()
                .filter(entry -> entry.kind() == Entry.Kind.FIRST_UPDATE && !served.contains(entry.update()))
                .toList();
    }

    /** Blocking. */
    byte[] read(int offset, int length) throws IOException {
        byte[] bytes = new byte[length];
        file.read(Header.positionOf(offset), bytes, 0, length);
        return bytes;
    }
}
