package org.curfs.chunk.store;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.curfs.common.Internal;
import org.curfs.protocol.Fault;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One stored chunk, which verifies checksums as it reads. Hold its monitor to see blocks and header that agree. */
@Internal
public final class ChunkFile {
    private static final Logger LOG = LoggerFactory.getLogger(ChunkFile.class);
    private static final int MAX_HEADER_BYTES = 1 << 20;

    /**
     * A range of blocks as read from a chunk, and which of them are corrupt. The blocks in {@code bad}, counted from
     * the first, hold nothing of use.
     */
    public record Contents(byte[] bytes, BitSet bad) {}

    private final MeteredDisk disk;
    private volatile ChunkBytes file;
    private volatile ChunkHeader header;
    private boolean deleted;

    ChunkFile(ChunkBytes file, ChunkHeader header, MeteredDisk disk) {
        this.file = file;
        this.header = header;
        this.disk = disk;
    }

    static Optional<ChunkHeader> readHeader(ChunkBytes file) throws IOException {
        try {
            byte[] bytes = new byte[Blocks.BYTES];
            file.read(0, bytes, 0, bytes.length);
            int length = ChunkHeader.claimedLength(bytes);
            if (length > bytes.length && length <= MAX_HEADER_BYTES) {
                bytes = new byte[length];
                file.read(0, bytes, 0, length);
            }
            return ChunkHeader.decode(bytes);
        } catch (EOFException | NoSuchFileException _) {
            return Optional.empty();
        }
    }

    Place place() {
        return file.place();
    }

    /** The chunk has been given a tail. */
    void useBytes(ChunkBytes extended) {
        file = extended;
    }

    /** From now on reads fail, and do not take the hole that the chunk leaves for corruption. */
    synchronized void markDeleted() {
        deleted = true;
    }

    public ChunkHeader header() {
        return header;
    }

    /** Whether the header on disk is sound. It is otherwise read only when the file is opened. */
    public synchronized boolean hasSoundHeader() {
        try {
            return readHeader(file).isPresent();
        } catch (IOException _) {
            return false;
        }
    }

    public synchronized Contents read(int firstBlock, int count) {
        BitSet all = new BitSet();
        all.set(firstBlock, firstBlock + count);
        return read(firstBlock, count, all);
    }

    /** Reads and checks the wanted blocks of a run, and leaves the others zero. */
    public synchronized Contents read(int firstBlock, int count, BitSet wanted) {
        if (deleted) {
            throw Fault.STALE.because("The chunk of stripe " + header.stripe + " has left " + disk.path() + ".");
        }
        Contents contents = new Contents(new byte[count * Blocks.BYTES], new BitSet());
        List<Blocks.Run> runs = storedRuns(wanted);
        if (runs.size() > 1) {
            prefetch(runs);
        }
        for (Blocks.Run run : runs) {
            readRun(run, firstBlock, contents);
        }
        if (header.lost.intersects(wanted)) {
            header.lost.stream()
                    .filter(wanted::get)
                    .forEach(block -> contents.bad().set(block - firstBlock));
        }
        if (!contents.bad().isEmpty()) {
            disk.reporter.damaged(header.stripe, false);
        }
        return contents;
    }

    /** Has the drive fetch at once the blocks that are about to be read one by one. */
    public void prefetch(BitSet blocks) {
        if (blocks.cardinality() > 1) {
            prefetchAny(blocks);
        }
    }

    /** The same even for one block, for a caller that goes on to other chunks first. */
    public void prefetchAny(BitSet blocks) {
        prefetch(storedRuns(blocks));
    }

    private void prefetch(List<Blocks.Run> runs) {
        runs.forEach(run -> file.prefetch(header.positionOf(run.first()), run.count() * Blocks.BYTES));
    }

    private List<Blocks.Run> storedRuns(BitSet blocks) {
        BitSet stored = (BitSet) blocks.clone();
        stored.and(header.stored);
        return Blocks.runs(stored);
    }

    /** One block, or null if it is bad. */
    public byte @Nullable [] readBlock(int block) {
        Contents contents = read(block, 1);
        return contents.bad().isEmpty() ? contents.bytes() : null;
    }

    private void readRun(Blocks.Run run, int firstBlock, Contents into) {
        int start = run.first() - firstBlock;
        try {
            file.read(header.positionOf(run.first()), into.bytes(), start * Blocks.BYTES, run.count() * Blocks.BYTES);
        } catch (IOException e) {
            if (run.count() > 1) {
                // Reads block by block, so that one bad sector does not lose its neighbours too.
                for (int block = run.first(); block < run.end(); block++) {
                    readRun(new Blocks.Run(block, 1), firstBlock, into);
                }
            } else {
                disk.reporter.damaged(header.stripe, true);
                reject(run.first(), firstBlock, into, String.valueOf(e.getMessage()));
            }
            return;
        }
        for (int i = 0; i < run.count(); i++) {
            int from = (start + i) * Blocks.BYTES;
            if (Blocks.checksum(into.bytes(), from, Blocks.BYTES) != header.checksums[run.first() + i]) {
                reject(run.first() + i, firstBlock, into, "its checksum is wrong");
            }
        }
    }

    private void reject(int block, int firstBlock, Contents contents, String why) {
        contents.bad().set(block - firstBlock);
        long errors = disk.checksumErrors.incrementAndGet();
        if (Long.bitCount(errors) == 1) {
            LOG.warn(
                    "Block {} of stripe {} on {} is bad: {} ({} so far).",
                    block,
                    header.stripe,
                    disk.path(),
                    why,
                    errors);
        }
    }

    /** Takes the space that a change needs, so that a full disk refuses it before anything is touched. */
    void makeRoom(ChunkChange change) throws IOException {
        ChunkHeader next = change.header();
        BitSet holes = change.blocks();
        holes.andNot(header.stored);
        holes.clear(next.blocks, next.checksums.length);
        for (Blocks.Run run : Blocks.runs(holes)) {
            file.allocate(next.positionOf(run.first()), (long) run.count() * Blocks.BYTES);
        }
        if (!holes.isEmpty() && next.roomBytes() > Blocks.BYTES) {
            // Each block that is stored makes the header longer.
            file.allocate(0, next.encode().length);
        }
        if (next.reservedBytes() > header.reservedBytes()) {
            file.allocate(0, next.roomBytes());
            file.allocate(next.positionOf(next.blocks), next.reservedBytes());
        }
    }

    /** Writes a change in place. It must be in the redo file first, and can be repeated. */
    synchronized void apply(ChunkChange change) throws IOException {
        ChunkHeader next = change.header();
        for (Blocks.Run run : Blocks.runs(change.blocks())) {
            BlockImage bytes = change.join(run);
            file.write(next.positionOf(run.first()), bytes.array(), bytes.start(), run.count() * Blocks.BYTES);
        }
        byte[] encoded = next.encode();
        file.write(0, encoded, 0, encoded.length);
        BitSet freed = header.stored.get(0, next.blocks);
        freed.andNot(next.stored);
        for (Blocks.Run run : Blocks.runs(freed)) {
            file.discard(next.positionOf(run.first()), (long) run.count() * Blocks.BYTES);
        }
        if (next.reservedBytes() < header.reservedBytes()) {
            file.discardFrom(next.positionOf(next.blocks) + next.reservedBytes());
        }
        header = next;
        if (!next.lost.isEmpty()) {
            disk.reporter.damaged(next.stripe, false);
        }
    }
}
