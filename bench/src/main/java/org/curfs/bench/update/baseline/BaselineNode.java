package org.curfs.bench.update.baseline;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/** One disk of a baseline: its log and its chunks. As in CURFS, the log, reads and changes each have a queue. */
final class BaselineNode {
    private static final String LOG = "journal";
    private static final String CHUNKS = "chunks";

    final Shape shape;
    final RingLog log;
    final Redo redo;
    final DiskQueue reads;
    final DiskQueue changes;
    final Map<Integer, Chunk> chunks = new TreeMap<>();
    final Merger merger;

    private final Disk disk;
    private final int number;

    /** Blocking. Finishes an interrupted change of parity, and replays the log. */
    BaselineNode(Shape shape, int number, Disk disk, Executor loop) throws IOException {
        this.shape = shape;
        this.number = number;
        this.disk = disk;
        reads = new DiskQueue(disk, "reads", loop);
        changes = new DiskQueue(disk, "changes", loop);
        redo = new Redo(disk.open(Redo.NAME));
        for (Redo.Write write : redo.read()) {
            try (DiskFile file = disk.open(CHUNKS + "/" + write.stripe())) {
                file.write(write.position(), write.bytes(), 0, write.bytes().length);
                file.sync();
            }
        }
        for (String name : disk.list(CHUNKS)) {
            int stripe = Integer.parseInt(name);
            DiskFile file = disk.open(CHUNKS + "/" + name);
            byte[] header = new byte[BLOCK_BYTES];
            file.read(0, header, 0, header.length);
            chunks.put(
                    stripe, new Chunk(stripe, shape.chunkOn(number, stripe), file, Header.decode(header, shape.k())));
        }
        log = RingLog.open(disk, LOG, new DiskQueue(disk, "journal", loop), this::replay);
        merger = new Merger(this);
    }

    static void format(Disk disk, long logBytes, RandomGenerator random) throws IOException {
        disk.createDirectory(CHUNKS);
        disk.create(Redo.NAME).close();
        RingLog.format(disk, LOG, logBytes, random);
    }

    /** Updates of data can be repeated, and must be: the header may have reached the disk before them. */
    private void replay(long address, byte[] record) {
        Entry entry = Entry.decode(address, record);
        Chunk chunk = chunk(entry.stripe());
        if (!chunk.isParity || entry.serial() > chunk.header.applied()[entry.lane()]) {
            chunk.entries.add(entry);
        }
    }

    Chunk chunk(int stripe) {
        return Objects.requireNonNull(chunks.get(stripe));
    }

    /** Stores a new chunk. Blocks of zeros become holes, and PLR reserves as much again as a parity chunk stores. */
    CompletableFuture<Done> put(int stripe, byte[] bytes) {
        int index = shape.chunkOn(number, stripe);
        return changes.submit(() -> {
                    DiskFile file = disk.create(CHUNKS + "/" + stripe);
                    int storedBlocks = writeSparsely(file, bytes);
                    int reservedBlocks = shape.method() == Method.PLR && index >= shape.k() ? storedBlocks : 0;
                    Header header = new Header(new long[shape.k()], reservedBlocks, List.of());
                    file.write(0, header.encode(), 0, BLOCK_BYTES);
                    file.truncate(Header.positionOf(bytes.length));
                    file.allocate(Header.positionOf(bytes.length), (long) reservedBlocks * BLOCK_BYTES);
                    file.sync();
                    disk.syncDirectory(CHUNKS);
                    return new Chunk(stripe, index, file, header);
                })
                .thenApply(chunk -> {
                    chunks.put(stripe, chunk);
                    return Done.DONE;
                });
    }

    private static int writeSparsely(DiskFile file, byte[] bytes) throws IOException {
        byte[] zeros = new byte[BLOCK_BYTES];
        int stored = 0;
        int from = 0;
        for (int at = 0; at <= bytes.length; at += BLOCK_BYTES) {
            if (at == bytes.length || Arrays.equals(bytes, at, at + BLOCK_BYTES, zeros, 0, BLOCK_BYTES)) {
                if (from < at) {
                    file.write(Header.positionOf(from), bytes, from, at - from);
                }
                stored += (at - from) / BLOCK_BYTES;
                from = at + BLOCK_BYTES;
            }
        }
        return stored;
    }

    CompletableFuture<Boolean> appendDurably(Entry.Kind kind, Entry.Update update, int offset, byte[] bytes) {
        append(kind, update, offset, bytes);
        return commit();
    }

    void append(Entry.Kind kind, Entry.Update update, int offset, byte[] bytes) {
        byte[] prefix = Entry.prefix(kind, update, offset, bytes.length);
        chunk(update.stripe()).entries.add(Entry.decode(log.append(prefix, bytes), prefix));
    }

    CompletableFuture<Boolean> commit() {
        merger.nudge();
        return log.durable();
    }

    /** Writes a finished update in place. The log keeps it until the chunk is synced. */
    void place(Entry.Update update, int offset, byte[] bytes) {
        Chunk chunk = chunk(update.stripe());
        chunk.placing = update.serial();
        Futures.listen(
                changes.run(() -> chunk.file.write(Header.positionOf(offset), bytes, 0, bytes.length)),
                _ -> chunk.placed = update.serial(),
                merger::fail);
    }

    /** Blocks of a data chunk as they are after an update. The file is read only where the log does not cover it. */
    CompletableFuture<byte[]> readData(int stripe, Span span, long serial) {
        Chunk chunk = chunk(stripe);
        List<Entry> updates = Entry.visible(
                chunk.entries.stream()
                        .filter(entry -> entry.serial() > chunk.placed && entry.serial() <= serial)
                        .toList(),
                span);
        BitSet covered = new BitSet();
        updates.forEach(entry ->
                covered.set(entry.wholeBlocks().first(), entry.wholeBlocks().end()));
        Span base = span.without(covered);
        return reads.submit(() -> {
            byte[] bytes = new byte[span.length()];
            chunk.file.read(Header.positionOf(base.offset()), bytes, base.offset() - span.offset(), base.length());
            return lay(updates, bytes, span);
        });
    }

    /** Blocking. */
    byte[] lay(List<Entry> updates, byte[] bytes, Span span) throws IOException {
        Records records = new Records(log, updates);
        updates.forEach(update -> records.lay(update, bytes, span.offset()));
        return bytes;
    }

    /** A parity chunk as it is after these updates of its lanes. No merge may be under way. */
    CompletableFuture<byte[]> readParity(int stripe, long[] serials) {
        Chunk chunk = chunk(stripe);
        Header header = chunk.header;
        List<Entry> needed = Deltas.needed(chunk.entriesUpTo(serials), shape);
        return reads.submit(() -> {
            Deltas deltas = Deltas.of(chunk, needed, new Records(log, needed), shape);
            byte[] parity = chunk.read(0, shape.chunkBytes());
            deltas.addReserved(chunk, header, shape);
            return deltas.addTo(parity, shape.wholeChunk());
        });
    }
}
